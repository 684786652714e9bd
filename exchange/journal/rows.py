"""Writing many rows in one statement. The ORM's own bulk methods take several times as long, and trading waits."""

from collections.abc import Sequence
from functools import cache

from django.db import connection, models
from msgspec import json


def insert(rows: Sequence[models.Model]) -> None:
    """Inserts new rows of one model, in order, and sets their keys."""
    if not rows:
        return
    meta = rows[0]._meta
    names = _columns(type(rows[0]))
    listed = ", ".join(f'"{name}"' for name in names)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {meta.db_table} ({listed}) SELECT {listed}"
            f" FROM json_populate_recordset(NULL::{meta.db_table}, %s) RETURNING {meta.pk.column}",
            [_as_json(rows, names)],
        )
        for row, (key,) in zip(rows, cursor.fetchall(), strict=True):
            row.pk = key


def update(rows: Sequence[models.Model], names: Sequence[str]) -> None:
    if not rows:
        return
    table = rows[0]._meta.db_table
    changes = ", ".join(f'"{name}" = new."{name}"' for name in names)
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {changes} FROM json_populate_recordset(NULL::{table}, %s) new"
            f" WHERE {table}.id = new.id AND {table}.id = ANY(%s)",  # The planner cannot see the keys in the JSON.
            [_as_json(rows, ["id", *names]), [row.pk for row in rows]],
        )


@cache
def _columns(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.fields if not isinstance(field, models.AutoField)]


def _as_json(rows: Sequence[models.Model], names: Sequence[str]) -> str:
    return json.encode([{name: _plain(row.__dict__[name]) for name in names} for row in rows]).decode()


def _plain(value: object) -> object:
    return f"\\x{value.hex()}" if type(value) is bytes else value
