"""Who and what the demo is made of. Every firm, person and security here is invented."""

from dataclasses import dataclass
from datetime import timedelta

from django.utils import timezone

from exchange.accounts.models import Firm, Participant, Role, User

Participants = dict[str, tuple[str, str, str]]
Accounts = dict[str, tuple[str, Role, str | None]]


@dataclass(frozen=True)
class DemoClass:
    root: str
    name: str
    kind: str
    spot: float
    volatility: float
    strike_step: float
    strikes: int
    expiries: int
    streaming: bool = True

    @property
    def increments(self) -> str:
        return "penny" if self.kind == "etf" else "standard"


@dataclass(frozen=True)
class DemoAssignment:
    root: str
    participant: str
    role: str
    directed: bool = False


#: The classes that the simulator keeps trading.
CLASSES = (
    DemoClass("ANVL", "Anvil & Rocket Works", "equity", 50.0, 0.38, 2.5, 11, 3),
    DemoClass("BRMB", "Bramble Jam Holdings", "equity", 25.0, 0.45, 1.0, 9, 3),
    DemoClass("CNDL", "Candlewick Lighting", "equity", 120.0, 0.30, 5.0, 9, 3),
    DemoClass("DODO", "Dodo Broad Market Fund", "etf", 200.0, 0.18, 5.0, 11, 3),
    DemoClass("FABL", "Fable Five Index", "index", 400.0, 0.20, 10.0, 9, 2),
    DemoClass("INKW", "Inkwell & Blotter", "equity", 15.0, 0.40, 2.5, 5, 2, streaming=False),
)
#: Staged so that something always waits for the floor.
FLOOR_CLASS = DemoClass("GULL", "Gull Point Ferries", "equity", 40.0, 0.35, 5.0, 3, 2)
#: Where the rogues misbehave.
WATCHED_CLASS = DemoClass("HOAX", "Hoax Novelty Company", "equity", 30.0, 0.50, 5.0, 3, 1)
ALL_CLASSES = (*CLASSES, FLOOR_CLASS, WATCHED_CLASS)

FIRMS = {
    "QUILL": "Quillfeather Specialists",
    "TORT": "Tortoise Remote Trading",
    "HARE": "March Hare Options",
    "OWL": "Night Owl Markets",
    "BADGER": "Badger Sett Partners",
    "MOLE": "Müller & Molehill Options",
    "SLOTH": "Slow Sloth Specialists",
    "CUCKOO": "Cuckoo Clock Brokerage",
    "PIGEON": "Carrier Pigeon Brokerage",
    "ACORN": "Acorn Discount Brokers",
    "FLEDGE": "Fledgling Quant",
    "WEASEL": "Weasel Words Trading",
    "MAGPIE": "Magpie Shiny Things",
}

#: Code: name, firm, kind.
PARTICIPANTS = {
    "QUILL": ("Quillfeather Specialists", "QUILL", "specialist"),
    "TORT": ("Tortoise Remote Trading", "TORT", "rsqt"),
    "HARE": ("Marcia Hare", "HARE", "sqt"),
    "OWL": ("Night Owl Markets", "OWL", "rsqt"),
    "BADGER": ("Brock Badger", "BADGER", "rot"),
    "PIGEON": ("Carrier Pigeon Brokerage", "PIGEON", "broker"),
    "ACORN": ("Acorn Discount Brokers", "ACORN", "broker"),
    "WEASEL": ("Wally Weasel", "WEASEL", "sqt"),
    "MOLE": ("Molly Mole", "MOLE", "rot"),
    "MAGPIE": ("Magpie Shiny Things", "MAGPIE", "rsqt"),
    "SLOTH": ("Slow Sloth Specialists", "SLOTH", "specialist"),
    "STOAT": ("Stan Stoat", "WEASEL", "rot"),
    "CUCKOO": ("Cuckoo Clock Brokerage", "CUCKOO", "broker"),
}
SPECIALIST = "QUILL"
#: The market makers that the simulator quotes for in CLASSES.
SIMULATED = ("QUILL", "TORT", "HARE", "OWL")
CUSTOMER_BROKER = "ACORN"
CROWD = ("BADGER", "MOLE")
ROGUES = ("WEASEL", "MAGPIE", "SLOTH", "STOAT", "CUCKOO")

ASSIGNMENTS = (
    *(DemoAssignment(listed.root, SPECIALIST, "specialist") for listed in (*CLASSES, FLOOR_CLASS)),
    *(
        DemoAssignment(listed.root, code, PARTICIPANTS[code][2], directed=code == "OWL")
        for listed in CLASSES
        if listed.streaming
        for code in ("TORT", "HARE", "OWL")
    ),
    *(DemoAssignment(root, code, "rot") for root in ("ANVL", "INKW", FLOOR_CLASS.root) for code in CROWD),
    *(DemoAssignment(FLOOR_CLASS.root, code, PARTICIPANTS[code][2]) for code in ("TORT", "HARE")),
    *(DemoAssignment(WATCHED_CLASS.root, code, PARTICIPANTS[code][2]) for code in ROGUES if code != "CUCKOO"),
)

#: The accounts on the sign-in page. Username: name, role, and the participant or firm that it acts for.
ACCOUNTS: Accounts = {
    "operator": ("Opal Operator", Role.OPERATOR, None),
    "specialist": ("Quentin Quillfeather", Role.SPECIALIST, "QUILL"),
    "rsqt": ("Tilly Tortoise", Role.MARKET_MAKER, "TORT"),
    "sqt": ("Marcia Hare", Role.MARKET_MAKER, "HARE"),
    "broker": ("Percy Pigeon", Role.BROKER, "PIGEON"),
    "applicant": ("Fern Fledgling", Role.APPLICANT, "FLEDGE"),
    "membership": ("Mona Muster", Role.MEMBERSHIP, None),
    "automation": ("Otto Mation", Role.AUTOMATION, None),
    "committee1": ("Cora Quorum", Role.COMMITTEE, None),
    "committee2": ("Barnaby Ballot", Role.COMMITTEE, None),
    "committee3": ("Minnie Minutes", Role.COMMITTEE, None),
    "board": ("Bea Boardroom", Role.BOARD, None),
    "options": ("Cyril Circular", Role.OPTIONS, None),
    "official1": ("Gabby Gavel", Role.OFFICIAL, None),
    "official2": ("Wendell Whistle", Role.OFFICIAL, None),
    "official3": ("Ozzie Umpire", Role.OFFICIAL, None),
    "surveillance": ("Sybil Spyglass", Role.SURVEILLANCE, None),
    "surveillance2": ("Sherlock Second", Role.SURVEILLANCE, None),
}
_ROLE_OF_KIND = {"specialist": Role.SPECIALIST, "broker": Role.BROKER}


def robots_for(participants: Participants) -> Accounts:
    return {
        f"robot-{code.lower()}": (f"Simulated {code.title()}", _ROLE_OF_KIND.get(kind, Role.MARKET_MAKER), code)
        for code, (_, _, kind) in participants.items()
    }


#: The accounts that simulated traffic enters through.
ROBOTS: Accounts = {"robot-feed": ("Simulated Feed", Role.FEED, None), **robots_for(PARTICIPANTS)}


def account(username: str) -> User:
    return User.objects.select_related("participant", "firm").get(username=username)


def robot(participant: str) -> User:
    """The account through which a participant's simulated traffic enters."""
    return account(f"robot-{participant.lower()}")


def seed() -> None:
    enrol(FIRMS, PARTICIPANTS, ACCOUNTS | ROBOTS)


def enrol(names: dict[str, str], members: Participants, accounts: Accounts) -> None:
    """Create firms, their participants, and accounts."""
    joined = timezone.localdate() - timedelta(days=3 * 365)
    firms = {code: Firm.objects.create(code=code, name=name, member_since=joined) for code, name in names.items()}
    participants = {
        code: Participant.objects.create(
            code=code, name=name, firm=firms[firm], kind=kind, individual=kind in ("sqt", "rot")
        )
        for code, (name, firm, kind) in members.items()
    }
    for username, (name, role, acts_for) in accounts.items():
        first_name, last_name = name.split()
        User.objects.create_user(
            username,
            email=f"{username}@floorbook.example",
            first_name=first_name,
            last_name=last_name,
            roles=[role],
            rank=User.Rank.VICE_PRESIDENT if role == Role.AUTOMATION else User.Rank.STAFF,
            firm=firms.get(acts_for or ""),
            participant=participants.get(acts_for or ""),
        )
