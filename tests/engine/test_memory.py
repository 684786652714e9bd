"""The garbage collector does not see a compiled book, so a class that is let go must free its own entries."""

import gc
import sys

from exchange.engine import Engine
from tests.engine.flow import Flow


def test_engines_that_are_dropped_in_the_middle_of_a_day_leave_nothing_behind():
    days = [list(Flow(seed).commands(150)) for seed in range(4)]

    def blocks_after(rounds):
        for day in days * rounds:
            engine = Engine()
            for at_ms, sent in day:
                engine.apply(sent, 1, at_ms)
            engine.restore(engine.snapshot("XYZ"))
        del engine
        gc.collect()
        return sys.getallocatedblocks()

    warm = blocks_after(2)
    assert blocks_after(10) - warm < 300  # Left linked, they would be thousands.
