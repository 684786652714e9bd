"""A motion in a phrase: the count first, then the exceptions, then the conditions."""

from exchange.console import sets
from membership.models import Motion
from membership.services.common import some_of


def describe(motion: Motion) -> str:
    """To follow "moved to"."""
    if motion.outcome == Motion.Outcome.DENY:
        return "deny"
    attached = [sets.counted(len(motion.follow_ups), ("condition", "conditions"))] if motion.follow_ups else []
    attached += [f"a cap of {sets.counted(motion.class_cap)}"] if motion.class_cap else []
    return f"{_reach(motion)}, with {' and '.join(attached)}" if attached else _reach(motion)


def _reach(motion: Motion) -> str:
    approved, left = motion.roots, motion.left_out
    if not approved:
        return "approve the status, with no classes"
    if not left:
        return f"approve, in {motion.class_count}"
    word, named = ("all except", left) if len(left) <= len(approved) else ("only", approved)
    names = sets.brief(named) if len(named) <= sets.FEW else some_of(named, sets.FEW)
    return f"approve, in {motion.class_count} ({word} {names})"
