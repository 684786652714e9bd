"""Schemathesis against the OpenAPI schema: no request gives a 500, and every answer is as the schema says."""

import re

import hypothesis
import schemathesis
from django.core.wsgi import get_wsgi_application
from django.db import connection
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from exchange.accounts import tokens
from exchange.accounts.models import User
from exchange.console import schema
from floorbook.demo import cast
from tests.security import walk
from tests.security.conftest import FUZZ

CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]
#: Sent last: they would take away what the other requests need.
DESTRUCTIVE = re.compile(
    "end-day|delist|revoke|kill-switches|users/.*/(change|reset)|terminate|suspend|withdraw|standing"
)


def test_the_schema_is_valid_and_describes_every_route(db):
    schema.document.cache_clear()
    GENERATOR_STATS.reset()
    document = schema.document()
    assert [*GENERATOR_STATS._warn_cache, *GENERATOR_STATS._error_cache] == []
    validate_schema(document)

    def plain(path):
        return re.sub(r"{\w+}", "{}", path)

    described = {(method.upper(), plain(path)) for path, methods in document["paths"].items() for method in methods}
    served = {(r.method, plain(r.shape)) for r in walk.routes() if r.shape.startswith("/api/") and r.method != "PAGE"}
    assert served - described == set()


def real_values(demo, role, path):
    """Names of things that exist, so that generated requests get past "not found"."""
    values = {"class": "ANVL", "root": "ANVL", "classes": ["ANVL"], "series": demo.series, "symbol": demo.series}
    values |= {"participant": "TORT", "firm": "TORT", "quarter": "2027-Q1", "price": "12.00", "page": 1}
    listed = demo.clients[role].get(path.partition("{")[0]) if "{" in path else None
    rows = listed.json() if listed and listed.status_code == 200 else []
    return values, (rows.get("results") if isinstance(rows, dict) else rows) or [{}]


def fuzz(demo, operation, role, headers):
    values, rows = real_values(demo, role, operation.path)
    statuses = []
    modes = list(schemathesis.GenerationMode)[: 1 if FUZZ == 1 else 2]
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in modes])

    @hypothesis.settings(
        max_examples=2 * FUZZ,
        phases=[hypothesis.Phase.generate],
        derandomize=True,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(cases, st.sampled_from(rows), st.sampled_from([True, True, True, False]))
    def send(case, row, make_real):
        for part, known in ((case.path_parameters, values | row), (case.query, values), (case.body, values)):
            if make_real and isinstance(part, dict):
                part.update({name: known[name] for name in part if name in known})
        with demo.noting_faults(f"{role}: {operation.label} {case.path_parameters} {case.query} {case.body!r:.300}"):
            try:
                statuses.append(case.call_and_validate(headers=headers, checks=CHECKS).status_code)
            except BaseExceptionGroup as failures:
                raise AssertionError(operation.label, str(failures.exceptions[0])[:250]) from None

    send()
    return statuses


def test_generated_requests_get_documented_answers(demo, monkeypatch):
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)  # It would end the transaction.
    api = schemathesis.openapi.from_wsgi("/api/v1/schema/", get_wsgi_application())
    answers = {}
    operations = [result.ok() for result in api.get_all_operations()]
    for operation in sorted(
        operations, key=lambda each: each.method != "get" and 1 + bool(DESTRUCTIVE.search(each.path))
    ):
        role = operation.definition.raw["x-roles"][0]
        user = User.objects.filter(roles=[role], username__in=[*cast.ACCOUNTS, *cast.ROBOTS]).earliest("pk")
        user.tokens.all().delete()
        answers[operation.label] = fuzz(demo, operation, role, {"Authorization": f"Token {tokens.issue(user, 'fuzz')}"})
    succeeded = sum(min(statuses, default=500) < 300 for statuses in answers.values())
    print(
        f"{sum(map(len, answers.values()))} requests; {succeeded} of {len(answers)} operations succeeded at least once"
    )
    assert not demo.faults, demo.report()
    assert succeeded > len(answers) / 4, "the requests do not get past the door"
