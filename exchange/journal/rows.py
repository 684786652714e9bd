"""The statements that trading waits for. They are prepared once, and cost a fraction of what the ORM's would."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import psycopg
from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from msgspec import json

from exchange.engine.messages import wire


def run(sql: str, *values: object) -> list[tuple[Any, ...]]:
    """Runs a statement on Django's connection and in its transaction, and gives any rows that it returns."""
    return run_with(sql, values)


def run_with(sql: str, values: Sequence[object] | Mapping[str, object]) -> list[tuple[Any, ...]]:
    """As `run`. The values may be given by name."""
    database = connections[DEFAULT_DB_ALIAS]  # Looked up once, since each use of `connection` does it again.
    database.ensure_connection()
    with database.wrap_database_errors, psycopg.Cursor(database.connection) as cursor:
        cursor.execute(sql, values, prepare=True)
        return cursor.fetchall() if cursor.pgresult and cursor.pgresult.nfields else []


def as_json(value: object) -> str:
    """For a `json` parameter. Messages take their wire form, and bytes become base64."""
    return wire.json(value).decode()


def insert(rows: Sequence[models.Model]) -> None:
    """Inserts new rows of one model, in order, and sets their keys."""
    if rows:
        sql, names = _insertion(type(rows[0]))
        for row, (key,) in zip(
            rows, run(f"{sql} RETURNING {rows[0]._meta.pk.column}", _columns_as_json(rows, names)), strict=True
        ):
            row.pk = key


def append(model: type[models.Model], values: Sequence[object]) -> None:
    """Inserts rows whose keys nobody needs. A row is a struct or a dictionary."""
    if values:
        run(_insertion(model)[0], as_json(values))


def upsert(model: type[models.Model], unique: tuple[str, ...], values: Sequence[object]) -> None:
    """Inserts each row, or replaces the one with the same `unique` columns. A row is a struct or a dictionary."""
    if values:
        run(_upsertion(model, unique), as_json(values))


def update(rows: Sequence[models.Model], names: Sequence[str]) -> None:
    if not rows:
        return
    table = rows[0]._meta.db_table
    changes = ", ".join(f'"{name}" = new."{name}"' for name in names)
    # Not prepared, and given the keys again: a plan made for a small table or blind to them would read all of it.
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {changes} FROM json_populate_recordset(NULL::{table}, %s) new"
            f" WHERE {table}.id = new.id AND {table}.id = ANY(%s)",
            [_columns_as_json(rows, ["id", *names]), [row.pk for row in rows]],
        )


@cache
def _insertion(model: type[models.Model]) -> tuple[str, list[str]]:
    meta = model._meta
    names = [field.attname for field in meta.fields if not isinstance(field, models.AutoField)]
    listed = ", ".join(f'"{name}"' for name in names)
    source = f"SELECT {listed} FROM json_populate_recordset(NULL::{meta.db_table}, %s)"
    return f"INSERT INTO {meta.db_table} ({listed}) {source}", names


@cache
def _upsertion(model: type[models.Model], unique: tuple[str, ...]) -> str:
    sql, names = _insertion(model)
    changes = ", ".join(f'"{name}" = excluded."{name}"' for name in names if name not in unique)
    keys = ", ".join(f'"{name}"' for name in unique)
    return f"{sql} ON CONFLICT ({keys}) DO UPDATE SET {changes}"


def _columns_as_json(rows: Sequence[models.Model], names: Sequence[str]) -> str:
    return json.encode([{name: _plain(row.__dict__[name]) for name in names} for row in rows]).decode()


def _plain(value: object) -> object:
    return f"\\x{value.hex()}" if type(value) is bytes else value
