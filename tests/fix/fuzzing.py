"""What must hold of the framer and the session, whatever they are fed.

The suite runs the first seeds. For longer: `python -m tests.fix.fuzzing FIRST_SEED LAST_SEED`.
"""

import random
import sys

from exchange.fix.codec import Framer, Message, TooLarge, decode, masked
from exchange.fix.tags import VERSIONS
from tests.fix.outgoing import check_outgoing
from tests.fix.scripted import AGAIN, ORDER, Firm, framed

BODIES = {
    "0": "",
    "1": "112=X",
    "2": "7={low} 16=0",
    "3": "45=1",
    "4": "36={high} 123=Y",
    "D": f"{ORDER} 78=1 79=A 80=10 354=2 355=hi",
    "E": "66=L",
    "i": "117=Q 296=1 302=1 311=ABC 304=2 295=2 299=a 55=ABC 132=1.5 299=b 133=2",
}
RARE = {"4": "36={high}", "5": "", "A": "98=0 108=30"}
SPLINTERS = [b"\x01", b"=", b"8=FIX.4.4\x019=", b"\x0110=", b"95=9\x0196=", b"-1", b"9" * 30, b"\xb2", b"43=Y\x01", b""]


def damaged(rng, data):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        splinter = rng.choice([*SPLINTERS, rng.randbytes(2), data[rng.randint(0, at) : at]])
        data = data[:at] + splinter + data[at + rng.choice([0, 0, 1, 9]) :]
    return data


def resealed(rng, version, data):
    """Damage with the length and checksum made good, so that it reaches the session."""
    body = data[data.index(b"35=") : -7]
    return framed(damaged(rng, body).decode("latin-1"), version)


def check_output(firm):
    for data in firm.unread:
        (message,) = Framer(sys.maxsize).feed(data)
        check_outgoing(firm.version, message)
    firm.unread.clear()
    assert firm.delivered == sorted(set(firm.delivered))
    assert list(firm.store) == list(range(1, firm.session.next_out))


def framing(seed):
    """Garbage costs no good message that comes after it, and what is taken for a message has the right checksum."""
    rng = random.Random(seed)
    firm = Firm(rng.choice(VERSIONS))
    good = [firm.wire("D", number, ORDER) for number in range(10)]
    stream = b"".join(damaged(rng, firm.wire("D", 99, ORDER)) + data for data in good) + b" " * 1_000
    masked(stream)
    framer, found, at = Framer(1_000), [], 0
    try:
        while at < len(stream):
            size = rng.choice([1, 5, 60, 900])
            found += [message.raw for message in framer.feed(stream[at : at + size]) if isinstance(message, Message)]
            at += size
    except TooLarge:
        return
    assert all(int(decode(raw)[10]) == sum(raw[:-7]) % 256 for raw in found)
    assert [raw for raw in found if raw in good] == good


def nonsense(seed):
    """Any messages with any numbers: nothing raises, all that is sent is valid, and nothing is delivered twice."""
    rng = random.Random(seed)
    firm = Firm(rng.choice(VERSIONS)).says("A", 1, "98=0 108=30")
    for _ in range(40):
        expected = firm.session.next_in
        msg_type, body = rng.choice(list((RARE if rng.random() < 0.04 else BODIES).items()))
        step = rng.choice([0, 0, 0, 0, 1, 2, -1])
        body = body.format(low=rng.randint(0, 9), high=expected + rng.randint(0, 4))
        data = firm.wire(msg_type, expected + step, f"{AGAIN if step < 0 else ''} {body}")
        firm.writes(resealed(rng, firm.version, data) if rng.random() < 0.3 else data).waits(rng.choice([0, 0, 3]))
        assert firm.session.next_in >= expected
    check_output(firm)


def lossy_line(seed):
    """A firm that resends when asked has each order delivered once and in order, whatever the line loses."""
    rng = random.Random(seed)
    firm = Firm(rng.choice(VERSIONS)).says("A", 1, "98=0 108=30")
    is_order = {1: False}
    for turn in range(60):
        loss = 0.25 if turn < 40 else 0
        number = len(is_order) + 1
        is_order[number] = turn < 40 and rng.random() < 0.7
        line = [firm.wire("D", number, ORDER) if is_order[number] else firm.wire("0", number)]
        for request in [message for message in map(decode, firm.unread) if message.msg_type == "2"]:
            for again in range(int(request[7]), number + 1):
                kind, body = ("D", ORDER) if is_order[again] else ("4", f"36={again + 1} 123=Y")
                line.append(firm.wire(kind, again, f"{AGAIN} {body}"))
        check_output(firm)
        for data in line:
            firm.writes(data[: rng.choice([0, rng.randint(20, len(data) - 8)])] if rng.random() < loss else data)
        firm.waits(0 if loss else 5)
    assert firm.delivered == [number for number in is_order if is_order[number]] and not firm.ended


PROPERTIES = [framing, nonsense, lossy_line]


def run(check, seeds):
    for seed in seeds:
        try:
            check(seed)
        except Exception as error:
            error.add_note(f"{check.__name__}, seed {seed}")
            raise


if __name__ == "__main__":
    for each in PROPERTIES:
        run(each, range(int(sys.argv[1]), int(sys.argv[2]) + 1))
