"""Who and what the large demo adds. A class follows from its number alone, so a demo can grow from start to start."""

import random
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache

from floorbook.demo import MOST_CLASSES, cast

#: A root is the first two letters of one of these and the first three of one of the nouns, so those must differ.
ADJECTIVES = """
    Absurd Acrobatic Airy Amber Ancient Awkward Balmy Bewildered Blue Bouncing Brave Chilly Clockwork Crooked Curious
    Dainty Dizzy Dotty Drowsy Eager Elastic Enormous Floating Fretful Gentle Giddy Glowing Grumpy Hasty Hidden Humble
    Icy Invisible Jaunty Jolly Knitted Lanky Little Lofty Lunar Merry Misty Muddled Nervous Oblong Odd Paper Plucky
    Quiet Restless Rusty Sleepy Snug Square Tiny Twirling Upside Velvet Wobbly Yawning
""".split()  # noqa: SIM905
NOUNS = """
    Abacus Accordion Airship Bagpipe Balloon Biscuit Bonnet Button Cabbage Catapult Doorknob Dragon Easel Ferret
    Fiddle Gargoyle Gazebo Goblin Hammock Hedgehog Igloo Jellybean Kazoo Kettle Ladder Lantern Marble Mitten Muffin
    Noodle Nutmeg Ocarina Pancake Parasol Pudding Quince Radish Ribbon Sandcastle Seesaw Sundial Teapot Thimble Trombone
    Turnip Umbrella Unicycle Waffle Wizard Zeppelin
""".split()  # noqa: SIM905
TRADES = ("Works", "Holdings", "Company", "Partners", "Industries", "Supply")
NAMES = len(ADJECTIVES) * len(NOUNS)
#: A prime, so that steps of this length reach every name once, and a few classes already span the alphabet.
STRIDE = 1153

FIRMS = {
    "EGRET": "No Egrets Specialists",
    "WALRUS": "Walrus & Carpenter",
    "IBEX": "High Ledge Ibex",
    "BEAVER": "Eager Beaver Options",
    "FINCH": "Gold Finch Trading",
    "LEMUR": "Leaping Lemur Markets",
    "YAK": "Yakety Yak Partners",
}
#: As `cast.PARTICIPANTS`.
PARTICIPANTS = {
    "EGRET": (FIRMS["EGRET"], "EGRET", "specialist"),
    "WALRUS": (FIRMS["WALRUS"], "WALRUS", "specialist"),
    "IBEX": (FIRMS["IBEX"], "IBEX", "rsqt"),
    "BEAVER": ("Betty Beaver", "BEAVER", "sqt"),
    "FINCH": ("Felix Finch", "FINCH", "sqt"),
    "LEMUR": ("Lena Lemur", "LEMUR", "sqt"),
    "YAK": ("Yuri Yak", "YAK", "sqt"),
}
ROBOTS = cast.robots_for(PARTICIPANTS)

LATE_SPECIALIST = "SLOTH"
#: It is the `rsqt` account's, so that its desk has something to put right.
CARELESS_MAKER = "TORT"
#: Each Crowd Area's specialist, and its SQTs.
POSTS = {
    "Alder Post": ("QUILL", ("HARE",)),
    "Birch Post": ("EGRET", ("BEAVER",)),
    "Cedar Post": ("QUILL", ("FINCH",)),
    "Damson Post": ("WALRUS", ("LEMUR",)),
    "Elm Post": ("QUILL", ("YAK",)),
    "Fir Post": ("EGRET", ()),
    "Hazel Post": ("QUILL", ()),
    "Larch Post": (LATE_SPECIALIST, ()),
    "Maple Post": ("WALRUS", ()),
    "Rowan Post": ("EGRET", ()),
}
#: The share of the classes that each RSQT holds: of 1,000, more than the 400 of Rule 507.
RSQTS = {CARELESS_MAKER: 0.85, "OWL": 0.5, "IBEX": 0.5}
MAKERS = sorted({*RSQTS, *(code for specialist, sqts in POSTS.values() for code in (specialist, *sqts))})


class Trouble(Enum):
    IMBALANCE = auto()  # A market order is larger than all the quotes of one series.
    FORGOTTEN = auto()  # Its specialist never quotes.
    HALTED = auto()
    QUEUED = auto()  # Orders wait for the specialist.
    SHORT = auto()  # CARELESS_MAKER quotes too few series.
    TRIPPED = auto()  # CARELESS_MAKER's risk limit pulls its quotes.
    LATE = auto()  # LATE_SPECIALIST quotes some minutes after the underlying has opened.


#: One class in so many has each. The figures are primes, which spreads them over the posts.
ONE_IN = {
    Trouble.IMBALANCE: 71,
    Trouble.HALTED: 211,
    Trouble.FORGOTTEN: 131,
    Trouble.QUEUED: 83,
    Trouble.SHORT: 47,
    Trouble.TRIPPED: 173,
}
LATE_SHARE = 0.7


@dataclass(frozen=True)
class Planned:
    model: cast.DemoClass
    post: str
    specialist: str
    #: The specialist, and then the SQTs and RSQTs.
    makers: tuple[str, ...]
    trouble: Trouble | None
    #: How likely a customer is to come here, beside other classes.
    popularity: float


@cache
def classes() -> dict[str, Planned]:
    """Every class that there can be, by root, in the order in which a growing demo lists them."""
    return {planned.model.root: planned for planned in map(_planned, range(MOST_CLASSES))}


def _planned(number: int) -> Planned:
    dice = random.Random(number)
    post = list(POSTS)[number % len(POSTS)]
    specialist, sqts = POSTS[post]
    trouble = next((kind for place, (kind, one_in) in enumerate(ONE_IN.items()) if number % one_in == place), None)
    if trouble is None and specialist == LATE_SPECIALIST and (number < len(POSTS) or dice.random() < LATE_SHARE):
        trouble = Trouble.LATE
    needed = CARELESS_MAKER if trouble in (Trouble.SHORT, Trouble.TRIPPED) else None
    rsqts = [code for code, share in RSQTS.items() if dice.random() < share or code == needed]
    model = _model(number, dice)
    return Planned(model, post, specialist, (specialist, *sqts, *rsqts), trouble, model.strikes * dice.random() + 1)


def _model(number: int, dice: random.Random) -> cast.DemoClass:
    """Most classes have 12 to 28 series, and one in twelve has 104."""
    first, second = divmod(number * STRIDE % NAMES, len(NOUNS))
    adjective, noun = ADJECTIVES[first], NOUNS[second]
    is_fund = dice.random() < 0.08
    strikes, expiries = (13, 4) if dice.random() < 1 / 12 else (dice.choice((3, 5, 7)), 2)
    step = dice.choice((1.0, 2.5, 2.5, 5.0))
    return cast.DemoClass(
        root=(adjective[:2] + noun[:3]).upper(),
        name=f"{adjective} {noun} {'Fund' if is_fund else dice.choice(TRADES)}",
        kind="etf" if is_fund else "equity",
        spot=round(step * dice.uniform(16, 36), 2),
        volatility=dice.uniform(0.2, 0.5),
        strike_step=step,
        strikes=strikes,
        expiries=expiries,
    )
