"""Applications at every stage, each made by its own people through the real services."""

from datetime import timedelta

from django.db.models import F

from exchange.accounts.models import Firm, Participant, Role, User
from exchange.console import pdf
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from exchange.listings.roots import classes_named
from floorbook.demo import cast, follow_ups
from membership.models import Application, Factor, Solicitation
from membership.services import (
    applications,
    ballots,
    board,
    committee,
    documents,
    program,
    proposals,
    register,
    review,
    solicitations,
)

PROGRAM_AGE_DAYS = 370  # Past both phase-in periods, so that every class has the ten-contract minimum.


def seed() -> None:
    today = calendar.today()
    program.configure(
        cast.account("board"), quorum=3, majority="simple", started_on=today - timedelta(PROGRAM_AGE_DAYS)
    )
    fledgling = register.Entry(
        "Fledgling Quant", individual=False, permit_holder="Fern Fledgling", permit_number="P-200"
    )
    register.add_participant(cast.account("membership"), Firm.objects.get(code="FLEDGE"), "FLEDGE", "rsqt", fledgling)
    invited = classes_named(["ANVL", "BRMB", "CNDL", "DODO"])
    note = "The committee would like deeper remote liquidity in these classes."
    call = solicitations.solicit(cast.account("committee2"), invited, today + timedelta(days=60), note)
    _decided(call)
    _before_the_committee(call)
    _with_the_departments(call)
    applications.start(cast.account("applicant"), Participant.objects.get(code="FLEDGE"), "rsqt", _contents(9), call)


def _decided(call: Solicitation) -> None:
    today = calendar.today()
    puffin = _ready(
        _apply(_newcomer("PUFFIN", "Puffin Island Derivatives", "Polly Puffin"), "BRMB CNDL DODO", 14, call)
    )
    committee.find_rest_met(cast.account("committee1"), puffin, puffin.revision)
    terms = proposals.Terms(
        "approve",
        roots=["BRMB", "CNDL"],
        effective_on=today + timedelta(days=90),
        reasons="DODO can follow once the second data center is running.",
        follow_ups=follow_ups.proposed(),
        class_cap=25,
    )
    _move(puffin, terms, "committee1")
    follow_ups.carry_with_one_overdue(puffin, "committee2", "committee3")
    _age(puffin, 21)

    goose = _ready(_apply(_newcomer("GOOSE", "Wild Goose Capital", "Gus Goose"), "ANVL", 1, call))
    reasons = "One year in a handful of names is not significant experience in a broad array of securities."
    committee.record_finding(
        cast.account("committee3"), goose, goose.revision, Factor.EXPERIENCE, met=False, note=reasons
    )
    _move(goose, proposals.Terms("deny", reasons=reasons), "committee3", "committee1", "committee2")
    _age(goose, 18)

    dormouse = _apply(_newcomer("DOZY", "Dormouse & Teapot", "Dora Dormouse", "sqt"), "CNDL", 5)
    applications.withdraw(_agent(dormouse), dormouse, "We have put off our move to the floor.")
    _age(dormouse, 15)

    bison = _ready(_apply(_newcomer("BISON", "Thundering Bison Trading", "Bill Bison"), "ANVL BRMB CNDL DODO FABL", 20))
    board.defer_or_limit(
        cast.account("board"),
        bison,
        concern="capacity",
        basis="Peak quote traffic is at 92% of tested capacity, and the applicant's own estimate would add 15%.",
        sec_filing=f"SR-Demo-{today.year}-07",
        ends_on=today + timedelta(days=45),
    )
    _age(bison, 12)


def _before_the_committee(call: Solicitation) -> None:
    heron = _ready(_apply(_newcomer("HERON", "Patient Heron Markets", "Hattie Heron"), "ANVL BRMB CNDL DODO", 16, call))
    branches = {
        "Shanghai": "耐心苍鹭有限公司",
        "Tokyo": "アオサギ商会",
        "Seoul": "왜가리 상사",
        "Dubai": "شركة البلشون الصبور",
    }
    listed = pdf.Document("Our offices abroad", subtitle=heron.participant.name).facts(branches)
    documents.attach(_agent(heron), heron, "offices-abroad.pdf", listed.render(), Factor.EXPERIENCE)
    question = review.ask(cast.account("committee2"), heron, "What happens to your quotes if your main line fails?")
    applications.answer(_agent(heron), question, "They are pulled within a second, and resent from our second site.")
    committee.find_rest_met(cast.account("committee2"), heron, heron.revision)
    committee.comment(
        cast.account("committee3"), heron, "Strong on every factor. A cap for the first year seems prudent."
    )
    _move(heron, proposals.Terms("approve", class_cap=50), "committee2", "committee3")
    _age(heron, 9)

    staff, terrapin = cast.account("membership"), _newcomer("TERRA", "Terrapin Electronic", "Terry Terrapin")
    parent = register.add_firm(staff, "SHELL", "Hard Shell Holdings")
    for subsidiary in (terrapin.firm, Firm.objects.get(code="TORT")):
        register.record_affiliation(staff, parent, subsidiary, "Parent and subsidiary")
    application = _ready(_apply(terrapin, f"ANVL {cast.WATCHED_CLASS.root}", 7, call))
    for factor in (Factor.EXPERIENCE, Factor.RESOURCES, Factor.STABILITY):
        committee.record_finding(cast.account("committee1"), application, application.revision, factor, met=True)
    doubt = "It sent no record of the failover rehearsals."
    committee.record_finding(
        cast.account("committee3"), application, application.revision, Factor.STABILITY, met=False, note=doubt
    )
    _age(application, 6)

    axolotl = _ready(_apply(_newcomer("AXOLOTL", "Axolotl Securities", "Alex Axolotl", "sqt"), "DODO", 4))
    committee.recuse(cast.account("committee3"), axolotl, "Alex is my cousin.")
    _age(axolotl, 4)

    _age(_ready(_apply(_newcomer("LARK", "Early Lark Partners", "Larry Lark", "sqt"), "ANVL BRMB", 6, call)), 3)


def _with_the_departments(call: Solicitation) -> None:
    staff = cast.account("membership")
    wren = _newcomer("WREN", "Jenny Wren & Daughters", "Jenny Wren", "rot")
    area = OptionClass.objects.get(root="ANVL").crowd_area
    if area:
        register.record_presence(staff, wren, area, calendar.today() - timedelta(days=4 * 365))
    guaranteed = _verified(_apply(wren, "ANVL", 11))
    question = review.ask(cast.account("automation"), guaranteed, "When can you test with us?")
    applications.answer(_agent(guaranteed), question, "Our vendor is months late. We will call when it delivers.")
    _age(guaranteed, PROGRAM_AGE_DAYS - 175)  # Within the program's first six months, so Rule 507(f) applies.

    _age(_verified(_apply(_newcomer("OTTER", "Otterly Liquid", "Olive Otter"), "ANVL DODO FABL", 10, call)), 2)
    _age(_apply(_newcomer("NEWT", "Newt & Eft", "Nat Newt", "sqt"), "BRMB", 4, call), 1)
    more = _apply(Participant.objects.get(code="TORT"), cast.WATCHED_CLASS.root, 12)
    review.ask(staff, more, "Is your permit holder still Tilly Tortoise?")


def qualified_sqt(code: str, name: str, person: str, roots: str) -> Application:
    """A new firm's application for SQT status, verified and certified."""
    return _ready(_apply(_newcomer(code, name, person, "sqt"), roots, 5))


def _newcomer(code: str, name: str, person: str, kind: str = "rsqt") -> Participant:
    staff = cast.account("membership")
    firm = register.add_firm(staff, code, name, calendar.today() - timedelta(days=5 * 365))
    entry = register.Entry(name if kind == "rsqt" else person, kind != "rsqt", person, f"P-{200 + firm.pk}")
    first_name, last_name = person.split()
    details = {"first_name": first_name, "last_name": last_name, "roles": [Role.APPLICANT], "firm": firm}
    User.objects.create_user(code.lower(), email=f"{code.lower()}@floorbook.example", **details)  # type: ignore[arg-type]
    return register.add_participant(staff, firm, code, kind, entry)


def _agent(application: Application) -> User:
    return application.participant.firm.users.earliest("pk")


def _contents(years: int, roots: str | None = None, *, remote: bool = True) -> applications.Contents:
    factors = {
        "1": f"Market makers since {calendar.today().year - years}, now in {years * 55:,} option classes.",
        "2": f"Net capital of ${years * 9} million; {years * 3} staff, of whom half are engineers.",
        "3": "No halt of more than a minute in the past year. Failover is rehearsed every quarter.",
        "4": "We quoted through each of the last year's ten most volatile sessions, at our usual size.",
        "5": "Written commitments from two retail brokers.",
        "7": "We will quote at the best price for most of the day, and host two seminars a year for brokers.",
    }
    return applications.Contents(
        classes=classes_named(roots.split()) if roots else None,
        qualification="Registered broker-dealer with a current permit and a clearing guarantee on file.",
        technology=f"Our own quoting engine, tested at {years * 4_000:,} quotes a second, over two independent lines.",
        factors=factors if remote else None,
        accepts_400=remote,
        attests_barriers=remote,
    )


def _apply(participant: Participant, roots: str, years: int, call: Solicitation | None = None) -> Application:
    agent, capacity = participant.firm.users.earliest("pk"), "rsqt" if participant.kind == "rsqt" else "sqt"
    contents = _contents(years, roots, remote=capacity == "rsqt" and not participant.approvals.exists())
    application = applications.start(agent, participant, capacity, contents, call)
    if application.needs_factors:
        statement = pdf.Document("Statement of capital", subtitle=participant.name).paragraph(application.factors["2"])
        documents.attach(agent, application, "statement-of-capital.pdf", statement.render(), Factor.RESOURCES)
    return applications.submit(agent, application)


def _verified(application: Application) -> Application:
    review.verify(cast.account("membership"), application, application.revision, qualified=True)
    return application


def _ready(application: Application) -> Application:
    officer, tested = cast.account("automation"), calendar.add_business_days(calendar.today(), -20)
    review.certify(
        officer, _verified(application), application.revision, technology=True, testing="completed", testing_on=tested
    )
    return application


def _move(application: Application, terms: proposals.Terms, mover: str, *voters: str) -> None:
    motion = committee.move(cast.account(mover), application, application.revision, terms)
    for voter in voters:
        ballots.vote(cast.account(voter), motion, choice="for")


def _age(application: Application, days: int) -> None:
    """Move back the applicant's own steps, so that the queue has ages to show."""
    earlier = timedelta(days=days, hours=3)
    moved = {name: F(name) - earlier for name in ("created_at", "submitted_at")}
    Application.objects.filter(pk=application.pk).update(**moved)
    application.steps.filter(action__in=("drafted", "attached", "submitted")).update(at=F("at") - earlier)
