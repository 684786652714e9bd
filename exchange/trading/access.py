"""Who sees which orders, trades and books. Pages, the API, exports and the socket all ask here."""

from django.db.models import Q, QuerySet

from exchange.accounts.access import TRADERS, Roles
from exchange.accounts.models import Participant, Role, User
from exchange.engine.messages import answers
from exchange.journal.models import ClassStatus, Order, Trade
from exchange.trading.models import KillSwitch

# The staff whose work is the market itself. Committee members come from firms, so they see only public prices.
MARKET_STAFF: Roles = (Role.OPERATOR, Role.OFFICIAL, Role.SURVEILLANCE)
QUOTERS: Roles = (Role.SPECIALIST, Role.MARKET_MAKER)
TRADERS_AND_STAFF: Roles = (*TRADERS, *MARKET_STAFF)
#: For `select_related`. They hold a trade's fields for clearing, which only those who may name the party may see.
ITS_ORDERS = ("buy_order", "sell_order")


def sees_names(user: User) -> bool:
    return user.has_role(*MARKET_STAFF)


def own_code(user: User) -> str | None:
    """The participant that `user` trades as, if any."""
    return user.participant.code if user.participant and user.has_role(*TRADERS) else None


def orders(user: User) -> QuerySet[Order]:
    if sees_names(user):
        return Order.objects.all()
    code = own_code(user)
    return Order.objects.filter(participant=code) if code else Order.objects.none()


def trades(user: User) -> QuerySet[Trade]:
    """The trades whose allocation `user` may open. Everyone may read the tape, which names no one."""
    if sees_names(user):
        return Trade.objects.all()
    code = own_code(user)
    return Trade.objects.filter(Q(buyer=code) | Q(seller=code)) if code else Trade.objects.none()


def shown_name(user: User, code: str) -> str | None:
    return code if sees_names(user) or code == own_code(user) else None


def stoppable(user: User) -> QuerySet[Participant]:
    """The participants whose kill switch `user` may see and pull: its own firm's, or for staff anyone's."""
    if sees_names(user):
        return Participant.objects.all()
    if user.participant and user.has_role(*TRADERS):
        return Participant.objects.filter(firm=user.participant.firm_id)
    return Participant.objects.none()


def position_holders(user: User) -> QuerySet[Participant]:
    """Those of its own firm whose positions `user` may see.

    A firm's brokers trade for customers, so they and its market makers do not see each other's (our own rule).
    """
    if not (user.participant and user.has_role(*TRADERS)):
        return Participant.objects.none()
    firm, brokers = Participant.objects.filter(firm=user.participant.firm_id), Q(kind=Participant.Kind.BROKER)
    return firm.filter(brokers if user.participant.kind == Participant.Kind.BROKER else ~brokers)


def kill_switches(user: User) -> QuerySet[KillSwitch]:
    switches = KillSwitch.objects.filter(participant__in=stoppable(user))
    return switches.select_related("participant", "pulled_by", "lifted_by")


def may_ask_to_halt(user: User, root: str) -> bool:
    """Whether to offer it. The floor checks again."""
    if user.has_role(Role.OFFICIAL):
        return True
    return user.has_role(Role.SPECIALIST) and ClassStatus.objects.filter(root=root, specialist=own_code(user)).exists()


def sees_opening(user: User, summary: answers.Summary) -> bool:
    """The anticipated price and the imbalance go to those assigned in the class (Rule 1017), and to staff."""
    assigned = {row.participant for row in summary.participants if row.role and not row.visiting}
    return sees_names(user) or own_code(user) in assigned
