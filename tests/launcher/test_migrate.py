"""Our `migrate` builds fewer model classes than Django's, and must arrive at the same tables."""

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import ProjectState

from floorbook.management.commands.migrate import additions_rebuild_one_model


def columns(apps):
    def column(field):
        return (
            field.column,
            field.db_parameters(connection),
            field.null,
            field.is_relation and field.target_field.column,
        )

    return {
        model._meta.db_table: ([*map(column, model._meta.local_concrete_fields)], model._meta.constraints)
        for model in apps.get_models(include_auto_created=True)
    }


def test_each_table_is_left_as_a_full_rebuild_would_have_it():
    graph = MigrationLoader(None).graph
    state = ProjectState()
    assert not columns(state.apps)
    with additions_rebuild_one_model():
        for key in dict.fromkeys(key for leaf in graph.leaf_nodes() for key in graph.forwards_plan(leaf)):
            graph.nodes[key].mutate_state(state, preserve=False)
    assert columns(state.apps) == columns(graph.make_state().apps) != {}
