"""What the project adds at start-up. The operator's checklist and the demo's accounts span the apps, so are here."""

from exchange.accounts import letterhead, onboarding
from exchange.accounts.access import STAFF, TRADERS
from exchange.accounts.models import AuditEntry, Participant, Role, User
from exchange.console import homes, navigation, setup_steps
from exchange.journal.models import Trade
from exchange.listings.models import Series
from exchange.trading.access import MARKET_STAFF
from floorbook.demo import cast
from floorbook.overview import views as overview
from membership.models import Assignment

_DEMO_HEADINGS = {
    "Trade": TRADERS,
    "Apply and review": (Role.APPLICANT, Role.MEMBERSHIP, Role.AUTOMATION),
    "Decide": (Role.COMMITTEE, Role.BOARD, Role.OPTIONS),
    "Run and watch": (Role.OPERATOR, Role.OFFICIAL, Role.SURVEILLANCE),
}

_SET_UP = (
    setup_steps.Step(
        "Invite your staff",
        "Floor Officials, the committees, Membership Services and Market Surveillance each need an account.",
        "accounts:invite",
        lambda: User.objects.filter(roles__overlap=list(STAFF)).count() > 1,
    ),
    setup_steps.Step(
        "List a chain",
        "Upload an option chain in CSV, XLSX or JSON, zipped or not. You see its series before they are listed.",
        "listings:import",
        lambda: Series.objects.exists(),
        ("List from a root and a price", "listings:from_prices"),
    ),
    setup_steps.Step(
        "Add a firm",
        "Start with the member organization that will be the specialist.",
        "membership:firm_new",
        lambda: Participant.objects.filter(kind=Participant.Kind.SPECIALIST).exists(),
    ),
    setup_steps.Step(
        "Allocate a specialist",
        "Each class needs one. Its quotes let the class's series open (Rule 1017).",
        "membership:allocate",
        lambda: Assignment.objects.filter(role="specialist").exists(),
    ),
    setup_steps.Step(
        "Invite the specialist",
        "Give someone at that firm an account with the Specialist role, to quote from the desk or by API.",
        "accounts:invite",
        lambda: User.objects.filter(roles__contains=[Role.SPECIALIST]).exists(),
    ),
    setup_steps.Step(
        "Open the day",
        "Start the Pre-Opening Phase and enter the underlying's opening. Each series opens once it is quoted.",
        "listings:day",
        lambda: Trade.objects.exists() or AuditEntry.objects.filter(action="underlying.opened").exists(),
    ),
    setup_steps.Step(
        "Set the letterhead",
        "The exchange's name, address and signatory go on every letter that the committee sends.",
        "accounts:letterhead",
        lambda: bool(letterhead.current().name),
    ),
)


def register() -> None:
    homes.register(overview.page, roles=[Role.OPERATOR, Role.OFFICIAL], order=10)
    navigation.register("State of the market", "overview:page", roles=[Role.SURVEILLANCE], section="Market", order=5)
    navigation.register("Quoting", "overview:standings", roles=MARKET_STAFF, section="Trading", order=45)
    navigation.register("Partitions", "partitions", roles=[Role.OPERATOR], section="Exchange", order=80)
    setup_steps.register(*_SET_UP)
    for heading, roles in _DEMO_HEADINGS.items():
        usernames = [name for name, (_, role, _) in cast.ACCOUNTS.items() if role in roles]
        onboarding.register_demo_accounts(heading, usernames)
