"""A limit is stated once: in the model, or as a named constant."""

import ast
from pathlib import Path

import pytest
from django.conf import settings

from exchange.listings.roots import MAX_ROOTS
from exchange.listings.services.underlyings import MAX_COMPONENTS

ROOT = Path(__file__).parents[1]
APPS = ("exchange", "membership", "surveillance")
LIMITS = {"max_length", "max_digits", "max_value", "limit"}


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


def test_no_form_request_body_or_service_types_a_limit_as_a_bare_number():
    typed = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for app in APPS
        for path in (ROOT / app).rglob("*.py")
        if not {"migrations", "models", "models.py"} & set(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.keyword) and node.arg in LIMITS and isinstance(node.value, ast.Constant)
        if node.value.value != 0  # "None at all" is no limit to keep in step.
    ]
    assert typed == []


def test_a_form_may_have_a_box_for_each_class_or_component():
    assert max(MAX_ROOTS, MAX_COMPONENTS) < settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
