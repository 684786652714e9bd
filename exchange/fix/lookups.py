"""Reads what a blotter asks for."""

from exchange.fix.work import Lookup


def run(lookup: Lookup) -> object:
    raise NotImplementedError
