"""The client's types name what the gateway sends."""

from typing import get_type_hints

from exchange.client import Report
from exchange.journal.clearing import Clearing


def test_a_report_declares_the_fields_for_clearing():
    assert set(get_type_hints(Clearing)) <= set(get_type_hints(Report))
