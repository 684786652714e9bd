"""What a blotter may need from the database, and the form of the results. `lookups` does the reading."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Query:
    pass
