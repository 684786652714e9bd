"""The engine's rejection as a refusal, with the exchange rule behind it. Events are journalled, so they hold none."""

import re

from exchange.console.errors import Refusal
from exchange.engine.messages.events import Rejected

#: By reason. A reason that is not here is a house protection, a slip or a matter of state, and no rule's.
RULES = {
    "bad_increment": "1034",
    "below_min_size": "1014(b)(ii)(D)",
    "imbalance": "1017",
    "index_not_ready": "1017",
    "must_yield": "1014(g)",
    "no_quote": "1017(e)(i)",
    "not_a_quoter": "1014(b)(ii)",
    "not_assigned": "1014(b)",
    "not_in_crowd": "1014(g)(v)",
    "out_of_range": "1017(e)(ii)",
    "restricted": "1014 Commentary .12",
    "would_trade": "1017",
    "wrong_location": "1014(b)(ii)",
}
_CITED = re.compile(r"\(Rule (\d{3,4}[\w(). ]*)\)$")


def rule_of(rejection: Rejected) -> str | None:
    """The rule that its message ends by citing, which is the more exact, or else its reason's."""
    if rejection.reason not in RULES:
        return None
    cited = _CITED.search(rejection.message)
    return cited[1] if cited else RULES[rejection.reason]


def refusal_of(rejection: Rejected) -> Refusal:
    return Refusal(rejection.reason, rejection.message, field=rejection.field, rule=rule_of(rejection))
