"""Loading members and existing assignments from a spreadsheet: all of it, or none.

A preview is the import itself, rolled back, so it finds every fault that the import would.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date

from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Firm, Participant, User
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from exchange.console.spreadsheets.values import DateOrder
from exchange.listings import roots
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.roots import MAX_SYMBOL_LENGTH
from membership import sheets
from membership.models import Assignment, PendingImport, Suspension
from membership.services import assignments, existing, register
from membership.services.common import membership_lock
from membership.sheets import Line, MemberRow

_PARTICULARS = ("name", "individual", "permit_holder", "permit_number", "member_since", "good_standing")


@dataclass
class Report:
    changes: list[Line] = field(default_factory=list)
    faults: list[Line] = field(default_factory=list)
    unused_columns: list[str] = field(default_factory=list)
    imported: bool = False


def run(user: User, data: bytes, name: str, *, preview: bool, date_order: DateOrder | None = None) -> Report:
    require(user, *assignments.REGISTRARS)
    rows, faults, unused = sheets.read_members(data, name, date_order)
    report = Report(faults=faults, unused_columns=unused)
    with transaction.atomic():
        with membership_lock():
            name = name[: max_length(PendingImport, "name")]
            _Loader(user, report).load(rows, name)
            audit.record(user, "register.imported", None, f"Imported {name}: {len(report.changes):,} changes")
        report.imported = not preview and not report.faults
        transaction.set_rollback(not report.imported)
    report.changes.sort(key=lambda change: change.line)
    report.faults.sort()
    return report


class _Loader:
    def __init__(self, user: User, report: Report) -> None:
        self.user, self.report = user, report
        self.stated: dict[tuple[str, str], tuple[int, object]] = {}
        self.firms = {firm.code: firm for firm in Firm.objects.all()}
        self.participants = {each.code: each for each in Participant.objects.select_related("firm", "permit")}
        self.classes = OptionClass.objects.in_bulk(field_name="root")
        self.new_firms: list[Firm] = []
        self.new_participants: list[register.Draft] = []
        self.grants: list[list[Assignment]] = []

    def load(self, rows: list[MemberRow], source: str) -> None:
        """Firms, then people, then ties, then assignments: the order of the rows does not matter."""
        self._each(self._firm, sorted(rows, key=lambda row: not row.firm_name))
        register.save_firms(self.user, self.new_firms)
        self._each(self._firm_particulars, [row for row in rows if row.firm and not row.participant])
        self._each(self._new_participant, sorted(rows, key=lambda row: not row.kind))
        register.save_participants(self.user, self.new_participants)
        self._each(self._participant, rows)
        self._each(self._ties, rows)
        alike: dict[tuple[str, str, bool, date | None], list[MemberRow]] = defaultdict(list)
        for row in self._sound(rows):
            if row.classes:
                alike[row.participant, row.role, bool(row.directed), row.effective_on].append(row)
        for group in alike.values():
            self._assign(group)
        existing.finish(self.user, self.grants, f"Imported from {source}")

    def _sound(self, rows: list[MemberRow]) -> list[MemberRow]:
        faulty = dict(self.report.faults)
        return [row for row in rows if row.line not in faulty]

    def _each(self, step: Callable[[MemberRow], None], rows: list[MemberRow]) -> None:
        for row in self._sound(rows):
            try:
                step(row)
            except Refusal as refusal:
                self.report.faults.append(Line(row.line, str(refusal)))

    def _is_new(self, row: MemberRow, subject: str, key: str) -> bool:
        """Whether this line is the first to give the value. A later line that disagrees is refused."""
        value = getattr(row, key)
        if value in ("", None):
            return False
        line, earlier = self.stated.setdefault((subject, key), (row.line, value))
        if earlier != value:
            raise Refusal("invalid", f"Line {line} gives {subject} another {key.replace('_', ' ')}.")
        return line == row.line

    def _firm(self, row: MemberRow) -> None:
        if not row.firm:
            return
        named, firm = self._is_new(row, row.firm, "firm_name"), self.firms.get(row.firm)
        if firm is None:
            if not named:
                raise Refusal("invalid", f"The firm {row.firm[:20]} is new, so it needs a firm name.")
            self.firms[row.firm] = firm = register.draft_firm(row.firm, row.firm_name, row.member_since)
            self.new_firms.append(firm)
            self.report.changes.append(Line(row.line, f"New firm {firm.code}, {firm.name}"))
        elif named and firm.name != " ".join(row.firm_name.split()):
            raise Refusal("invalid", f"The code {firm.code} belongs to {firm.name}.")

    def _firm_particulars(self, row: MemberRow) -> None:
        """On a line with no participant, the date and the standing are the firm's."""
        firm, subject = self.firms[row.firm], f"the firm {row.firm}"
        if self._is_new(row, subject, "member_since") and row.member_since != firm.member_since:
            register.update_firm(self.user, firm, member_since=row.member_since)
            self.report.changes.append(Line(row.line, f"{firm}: new member since"))
        if self._is_new(row, subject, "good_standing") and row.good_standing != firm.good_standing:
            register.set_good_standing(self.user, firm, bool(row.good_standing), "As the imported sheet says.")
            standing = "in good standing" if firm.good_standing else "not in good standing"
            self.report.changes.append(Line(row.line, f"{firm} is {standing}"))

    def _new_participant(self, row: MemberRow) -> None:
        if row.participant and row.participant not in self.participants:
            self._add_participant(row)

    def _participant(self, row: MemberRow) -> None:
        if not row.participant:
            if row.classes or row.crowd_area or row.crowd_since or not row.firm:
                raise Refusal("invalid", "The participant is missing.")
            return
        said = {key: getattr(row, key) for key in _PARTICULARS if self._is_new(row, row.participant, key)}
        known = self.participants[row.participant]
        if row.firm not in ("", known.firm.code) or row.kind not in ("", known.kind):
            raise Refusal("invalid", f"{known} is registered as {known.get_kind_display()} at {known.firm}.")
        if said and replace(old := register.entry_of(known), **said) != old:
            register.update_participant(self.user, known, **said)
            changed = ", ".join(key.replace("_", " ") for key in said if getattr(old, key) != said[key])
            self.report.changes.append(Line(row.line, f"{known}: new {changed}"))

    def _add_participant(self, row: MemberRow) -> None:
        kind, firm = row.kind or row.role, self.firms.get(row.firm)
        if firm is None or not kind:
            raise Refusal("invalid", f"{row.participant[:20]} is new, so it needs a firm and a kind.")
        individual = kind in ("sqt", "rot") if row.individual is None else row.individual
        entry = register.Entry(
            name=row.name or ("" if individual else firm.name),
            individual=individual,
            permit_holder=row.permit_holder,
            permit_number=row.permit_number,
            member_since=row.member_since,
            good_standing=row.good_standing is not False,
        )
        new, permit = register.draft_participant(firm, row.participant, kind, entry)
        self.participants[new.code] = new
        self.new_participants.append((new, permit))
        self.report.changes.append(Line(row.line, f"New {new.get_kind_display()} {new.code}, {new.name}"))

    def _ties(self, row: MemberRow) -> None:
        firm = self.firms[row.firm] if row.firm else self.participants[row.participant].firm
        for code in row.affiliates:
            if code not in self.firms:
                raise Refusal("invalid", f"The affiliate {code[:20]} is not a firm's code.")
            if not register.tie_between(firm, self.firms[code]):
                before = Suspension.objects.count()
                tie = register.record_affiliation(self.user, firm, self.firms[code])
                suspended = Suspension.objects.count() - before
                effect = f", which suspends {suspended:,} of their assignments" if suspended else ""
                self.report.changes.append(Line(row.line, f"{tie} are affiliated{effect}"))
        if row.crowd_area or row.crowd_since:
            area, participant = (
                CrowdArea.objects.filter(name__folded_exact=row.crowd_area).first(),
                self.participants[row.participant],
            )
            if area is None or row.crowd_since is None:
                raise Refusal("invalid", "Crowd presence needs the name of a Crowd Area and the date it began.")
            if not participant.presences.filter(crowd_area=area, since=row.crowd_since).exists():
                register.record_presence(self.user, participant, area, row.crowd_since)
                self.report.changes.append(Line(row.line, f"{participant} present in {area} since {row.crowd_since}"))

    def _classes(self, symbols: list[str]) -> list[OptionClass]:
        if unknown := [symbol[:MAX_SYMBOL_LENGTH] for symbol in symbols if symbol not in self.classes]:
            raise roots.unlisted(unknown)
        return [self.classes[symbol] for symbol in symbols]

    def _assign(self, rows: list[MemberRow]) -> None:
        """Rows that differ only in their class go in together; a fault is narrowed to its line by halving."""
        first, participant = rows[0], self.participants[rows[0].participant]
        role = first.role or participant.kind
        try:
            if role == Participant.Kind.BROKER:
                raise Refusal("wrong_kind", "A broker holds no assignments.")
            classes = self._classes([root for row in rows for root in row.classes])
            made = existing.enter(self.user, participant, classes, role, bool(first.directed), first.effective_on)
        except Refusal as refusal:
            if len(rows) == 1:
                self.report.faults.append(Line(first.line, str(refusal)))
                return
            self._assign(rows[: len(rows) // 2])
            self._assign(rows[len(rows) // 2 :])
            return
        if made:
            self.grants.append(made)
            named = sets.brief(made)
            role = f"{'directed ' if first.directed else ''}{made[0].get_role_display()}"
            self.report.changes.append(
                Line(first.line, f"{participant} as {role} in {named} from {made[0].effective_on}")
            )
