"""Finding messages in a session's log. The filters are the same on the page and in the API."""

from typing import Any

import django_filters as filters
from django.db.models import BooleanField, ExpressionWrapper, Func, Q, QuerySet, TextField

from exchange.fix import tags
from exchange.fix.codec import SOH
from exchange.fix.models import FixMessage, FixSession
from exchange.fix.tags import MsgType
from exchange.trading.filters import DayFilter

Messages = QuerySet[FixMessage]
SEARCHED = ("wire",)
GARBLED = ""


def _has(tag: int, value: str | None = None) -> Q:
    """An exact field, which is no search and so is not folded."""
    return Q(wire__contains=f"{SOH}{tag}=" if value is None else f"{SOH}{tag}={value}{SOH}")


_HEARTBEATS = Q(msg_type__in=[MsgType.HEARTBEAT, MsgType.TEST_REQUEST])
_REJECTS = (
    Q(msg_type__in=[GARBLED, MsgType.REJECT, MsgType.BUSINESS_MESSAGE_REJECT, MsgType.ORDER_CANCEL_REJECT])
    | Q(_has(tags.EXEC_TYPE, "8") | _has(tags.ORD_STATUS, "8"), msg_type=MsgType.EXECUTION_REPORT)
    | Q(_has(tags.MASS_CANCEL_RESPONSE, "0"), msg_type=MsgType.ORDER_MASS_CANCEL_REPORT)
    | Q(
        _has(tags.QUOTE_STATUS, "5") | _has(tags.QUOTE_ENTRY_REJECT_REASON), msg_type=MsgType.MASS_QUOTE_ACKNOWLEDGEMENT
    )
)
#: What the log can be narrowed to, with each choice's label.
_KINDS = {
    "rejects": ("Rejects", _REJECTS),
    "orders": ("Orders and executions", Q(msg_type__in=list("DFGHq89r"))),
    "quotes": ("Quotes", Q(msg_type__in=list("iZb"))),
    "session": ("Logons, logouts and resends", Q(msg_type__in=tags.ADMIN_TYPES) & ~_HEARTBEATS),
    "all": ("All, with heartbeats", Q()),
}


def messages(session: FixSession) -> Messages:
    """Newest first. Each says whether it is `rejected`: a refusal of any kind, or garbled."""
    # PostgreSQL's escapes make text of any bytes. They also double each backslash, which is undone.
    wire = Func("raw", template=r"replace(encode(%(expressions)s, 'escape'), '\\', '\')", output_field=TextField())
    return session.messages.alias(wire=wire).annotate(rejected=ExpressionWrapper(_REJECTS, BooleanField()))


class MessageFilters(filters.FilterSet):  # type: ignore[misc]
    kind = filters.ChoiceFilter(
        choices=[(name, label) for name, (label, _) in _KINDS.items()],
        empty_label="All but heartbeats",
        method="by_kind",
        label="Show",
    )
    direction = filters.ChoiceFilter(
        choices=[("in", "In, from the firm"), ("out", "Out, to the firm")], method="by_direction", label="Direction"
    )
    cl_ord_id = filters.CharFilter(method="by_order", label="ClOrdID")
    day = DayFilter("at")

    def filter_queryset(self, rows: Messages) -> Any:
        return super().filter_queryset(rows if self.form.cleaned_data.get("kind") else rows.exclude(_HEARTBEATS))

    def by_kind(self, rows: Messages, name: str, kind: str) -> Messages:
        return rows.filter(_KINDS[kind][1])

    def by_direction(self, rows: Messages, name: str, direction: str) -> Messages:
        return rows.filter(sent=direction == "out")

    def by_order(self, rows: Messages, name: str, cl_ord_id: str) -> Messages:
        naming = (tags.CL_ORD_ID, tags.ORIG_CL_ORD_ID, tags.BUSINESS_REJECT_REF_ID)
        return rows.filter(Q(*(_has(tag, cl_ord_id) for tag in naming), _connector=Q.OR))
