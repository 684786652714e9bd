import pytest

from tests.fix.fuzzing import PROPERTIES, run


@pytest.mark.parametrize("check", PROPERTIES)
def test_the_framer_and_the_session_hold_on_random_input(check):
    run(check, range(60))
