import pytest
from django.apps import apps
from django.db import connection
from django.db.backends.postgresql.compiler import SQLCompiler as DjangosCompiler
from django.db.models import Count, Exists, OuterRef

from exchange.console.database.compiler import SQLCompiler


def queries(model):
    rows = model._default_manager.all()
    related = [field.name for field in model._meta.concrete_fields if field.is_relation]
    yield from (rows, rows.only("pk"), rows.values().order_by("-pk"), rows.annotate(how_many=Count("pk")))
    yield rows.select_related(*related).order_by(*related)
    yield rows.filter(Exists(rows.filter(pk=OuterRef("pk"))))
    yield rows.order_by().union(rows.order_by())


@pytest.mark.django_db
def test_the_sql_is_djangos_own_for_every_model():
    for model in apps.get_models():
        for rows in queries(model):
            ours = rows.query.clone().get_compiler("default")
            assert type(ours) is SQLCompiler
            assert ours.as_sql() == DjangosCompiler(rows.query.clone(), connection, "default").as_sql()
