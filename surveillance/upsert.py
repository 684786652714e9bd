"""Writing a row for each of a thousand classes, every few seconds. Models' instances would cost ten times as much."""

from collections.abc import Sequence
from typing import Any

from django.db import connection
from django.db.models import Model


def upsert(
    model: type[Model], columns: Sequence[str], rows: Sequence[tuple[Any, ...]], *, keys: int, adding: bool = False
) -> None:
    """The first `keys` columns identify a row. Where it exists, the other values replace its own, or add to them."""
    if not rows:
        return
    table, types = model._meta.db_table, {each.column: each.db_type(connection) for each in model._meta.fields}
    arrays = ", ".join(f"%s::{types[column]}[]" for column in columns)
    updates = ", ".join(f"{each} = excluded.{each}{f' + {table}.{each}' if adding else ''}" for each in columns[keys:])
    statement = (
        f"INSERT INTO {table} ({', '.join(columns)}) SELECT * FROM unnest({arrays}) "
        f"ON CONFLICT ({', '.join(columns[:keys])}) DO UPDATE SET {updates}"
    )
    with connection.cursor() as cursor:
        cursor.execute(statement, [list(values) for values in zip(*rows, strict=True)])
