"""The listed series: SecurityListRequest (x) to SecurityList (y), and in 4.2 SecurityDefinitionRequest (c) to d."""

from exchange.console.errors import Refusal
from exchange.fix import queries, tags
from exchange.fix.codec import Message
from exchange.fix.tags import MsgType
from exchange.fix.translation import instruments, reasons, values
from exchange.fix.translation.desk import Desk, Post, Step, Task

MAX_SERIES = 25_000
SERIES_PER_FRAGMENT = 100
SUBSCRIPTION_REQUEST_TYPE, NO_UNDERLYINGS = 263, 711

_NONE_FOUND = "none_found"


def security_list(desk: Desk, message: Message) -> Task:
    name, kind = desk.id_for(message), message[tags.SECURITY_LIST_REQUEST_TYPE]
    asked = (tags.SECURITY_REQ_ID, message[tags.SECURITY_REQ_ID])
    try:
        if kind not in ("0", "1", "4"):
            raise Refusal("unsupported", "SecurityListRequestType (559) must be 0 (a symbol), 1 (a type) or 4 (all).")
        if message.get(SUBSCRIPTION_REQUEST_TYPE) not in (None, "0"):
            raise Refusal("unsupported", "SubscriptionRequestType (263) must be 0: we send no updates.")
        listed = yield from _matching(message, needs_symbol=kind == "0")
    except Refusal as refusal:
        result = (tags.SECURITY_REQUEST_RESULT, "2" if refusal.code == _NONE_FOUND else "1")
        ending = [(tags.TOTAL_NUM_SECURITIES, "0"), (tags.LAST_FRAGMENT, "Y")]
        desk.send(MsgType.SECURITY_LIST, [asked, (tags.SECURITY_RESPONSE_ID, name), result, *ending])
        return
    fragments = values.in_parts(listed, SERIES_PER_FRAGMENT)
    for place, fragment in enumerate(fragments, 1):
        fields = [
            asked,
            (tags.SECURITY_RESPONSE_ID, f"{name}-{place}"),
            (tags.SECURITY_REQUEST_RESULT, "0"),
            (tags.TOTAL_NUM_SECURITIES, str(len(listed))),
            (tags.LAST_FRAGMENT, "Y" if place == len(fragments) else "N"),
            (tags.NO_RELATED_SYM, str(len(fragment))),
        ]
        fields += [field for series in fragment for field in instruments.fields(desk.version, series)]
        desk.send(MsgType.SECURITY_LIST, fields)


def definitions(desk: Desk, message: Message) -> Task:
    """One message for each series."""
    name, kind = desk.id_for(message), message[tags.SECURITY_REQUEST_TYPE]
    asked = (tags.SECURITY_REQ_ID, message[tags.SECURITY_REQ_ID])
    try:
        if kind == "2":
            raise Refusal("unsupported", "Only options are listed. For the series, send SecurityRequestType (321) 3.")
        listed = yield from _matching(message, needs_symbol=kind != "3")
    except Refusal as refusal:
        result = (tags.SECURITY_RESPONSE_TYPE, "6" if refusal.code == _NONE_FOUND else "5")
        ending = [(tags.TOTAL_NUM_SECURITIES, "0"), (tags.TEXT, reasons.text(refusal))]
        desk.send(MsgType.SECURITY_DEFINITION, [asked, (tags.SECURITY_RESPONSE_ID, name), result, *ending])
        return
    result = (tags.SECURITY_RESPONSE_TYPE, "1" if kind != "3" and len(listed) == 1 else "4")
    for place, series in enumerate(listed, 1):
        fields = [asked, (tags.SECURITY_RESPONSE_ID, f"{name}-{place}"), result]
        fields += [(tags.TOTAL_NUM_SECURITIES, str(len(listed))), *instruments.fields(desk.version, series)]
        desk.send(MsgType.SECURITY_DEFINITION, fields)


def _matching(message: Message, *, needs_symbol: bool) -> Step[list[str]]:
    """Any of the fields that name a series narrow the list."""
    underlyings = message.group(NO_UNDERLYINGS) or message.group(tags.NO_RELATED_SYM)
    if len(underlyings) > 1:
        raise Refusal("unsupported", "Ask for one class at a time, or for all.")
    scope = instruments.named(message, underlyings[0].get(tags.UNDERLYING_SYMBOL) if underlyings else None)
    if needs_symbol and not scope.root:
        raise Refusal("invalid", "Symbol (55) is required.")
    yield Post([])
    pattern = f"{scope.month or '.{4}'}{scope.day or '..'}{scope.right or '.'}{scope.strike or '.{8}'}$"
    listed: list[str] = yield queries.ListedSeries(scope.root, pattern, MAX_SERIES + 1)
    if len(listed) > MAX_SERIES:
        raise Refusal("too_many", f"More than {MAX_SERIES:,} series match. Ask for one class or one expiry at a time.")
    if not listed:
        raise Refusal(_NONE_FOUND, "No listed series matches the request.")
    return listed
