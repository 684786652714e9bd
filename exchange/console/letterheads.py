"""What heads and closes a letter. It is apart from `pdf`, which is slow to import."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Letterhead:
    name: str = ""
    address: str = ""
    signatory: str = ""
    signatory_title: str = ""
