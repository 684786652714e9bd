"""Django's SQL compilers, but quicker at a SELECT's columns, which it would build and spell afresh for each query."""

from functools import lru_cache
from typing import Any

from django.db.backends.postgresql import compiler, operations
from django.db.backends.postgresql.compiler import (
    SQLAggregateCompiler,
    SQLDeleteCompiler,
    SQLInsertCompiler,
    SQLUpdateCompiler,
)
from django.db.models.expressions import Col

__all__ = ["SQLAggregateCompiler", "SQLCompiler", "SQLDeleteCompiler", "SQLInsertCompiler", "SQLUpdateCompiler"]


class Operations(operations.DatabaseOperations):
    compiler_module = __name__


class SQLCompiler(compiler.SQLCompiler):
    def compile(self, node: Any) -> Any:
        if type(node) is Col and node.alias and (node.target.column or "").isidentifier():
            return f'{self.quote_name_unless_alias(node.alias)}."{node.target.column}"', []
        return super().compile(node)

    def get_default_columns(
        self, select_mask: Any, start_alias: str | None = None, opts: Any = None, from_parent: Any = None
    ) -> list[Any]:
        opts = opts or self.query.get_meta()
        if select_mask or opts is None or opts.parents:  # Only some of the columns, or those of several tables.
            return super().get_default_columns(select_mask, start_alias, opts, from_parent)
        return list(_columns(opts, start_alias or self.query.get_initial_alias()))


@lru_cache(maxsize=1024)
def _columns(opts: Any, alias: str) -> tuple[Col, ...]:
    """Queries may share them, as they already share a field's `cached_col`."""
    return tuple(field.get_col(alias) for field in opts.concrete_fields)
