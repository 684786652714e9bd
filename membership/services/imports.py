"""Loading members and existing assignments from a spreadsheet: all of it, or none.

A preview is the import itself, rolled back, so it finds every fault that the import would.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date

from django.db import transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Firm, Participant, User
from exchange.console.errors import Refusal
from exchange.console.tables.values import DateOrder
from exchange.listings.models import CrowdArea
from membership import selectors, sheets
from membership.services import assignments, register
from membership.services.common import some_of, turn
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
        with turn():
            _Loader(user, report).load(rows)
            audit.record(user, "register.imported", None, f"Imported {name[:200]}: {len(report.changes):,} changes")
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
        self.participants = {each.code: each for each in Participant.objects.select_related("firm")}

    def load(self, rows: list[MemberRow]) -> None:
        """Firms, then people, then ties, then assignments: the order of the rows does not matter."""
        for step in (self._firm, self._participant, self._ties):
            faulty = dict(self.report.faults)
            for row in sorted(rows, key=lambda row: not (row.firm_name if step == self._firm else row.kind)):
                if row.line not in faulty:
                    with self._noting_fault(row.line):
                        step(row)
        faulty = dict(self.report.faults)
        alike: dict[tuple[str, str, bool, date | None], list[MemberRow]] = defaultdict(list)
        for row in rows:
            if row.classes and row.line not in faulty:
                alike[row.participant, row.role, bool(row.directed), row.effective_on].append(row)
        for group in alike.values():
            self._assign(group)

    @contextmanager
    def _noting_fault(self, line: int) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.report.faults.append(Line(line, str(refusal)))

    def _is_new(self, row: MemberRow, subject: str, key: str) -> bool:
        """Whether the cell says something not yet said. Two lines that disagree are a fault."""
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
            self.firms[row.firm] = firm = register.add_firm(self.user, row.firm, row.firm_name, row.member_since)
            self.report.changes.append(Line(row.line, f"New firm {firm.code}, {firm.name}"))
        elif named and firm.name != " ".join(row.firm_name.split()):
            raise Refusal("invalid", f"The code {firm.code} belongs to {firm.name}.")

    def _participant(self, row: MemberRow) -> None:
        if not row.participant:
            if row.classes or row.crowd_area or row.crowd_since or not row.firm:
                raise Refusal("invalid", "The participant is missing.")
            return
        said = {key: getattr(row, key) for key in _PARTICULARS if self._is_new(row, row.participant, key)}
        known = self.participants.get(row.participant)
        if known is None:
            self._add_participant(row)
            return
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
        self.participants[row.participant] = new = register.add_participant(
            self.user, firm, row.participant, kind, entry
        )
        self.report.changes.append(Line(row.line, f"New {new.get_kind_display()} {new.code}, {new.name}"))

    def _ties(self, row: MemberRow) -> None:
        firm = self.firms[row.firm] if row.firm else self.participants[row.participant].firm
        for code in row.affiliates:
            if code not in self.firms:
                raise Refusal("invalid", f"The affiliate {code[:20]} is not a firm's code.")
            if not register.tie_between(firm, self.firms[code]):
                held = selectors.suspended_ids()
                tie = register.record_affiliation(self.user, firm, self.firms[code])
                suspended = len(selectors.suspended_ids() - held)
                effect = f", which suspends {suspended:,} of their assignments" if suspended else ""
                self.report.changes.append(Line(row.line, f"{tie} are affiliated{effect}"))
        if row.crowd_area or row.crowd_since:
            area, participant = (
                CrowdArea.objects.filter(name__iexact=row.crowd_area).first(),
                self.participants[row.participant],
            )
            if area is None or row.crowd_since is None:
                raise Refusal("invalid", "Crowd presence needs the name of a Crowd Area and the date it began.")
            if not participant.presences.filter(crowd_area=area, since=row.crowd_since).exists():
                register.record_presence(self.user, participant, area, row.crowd_since)
                self.report.changes.append(Line(row.line, f"{participant} present in {area} since {row.crowd_since}"))

    def _assign(self, rows: list[MemberRow]) -> None:
        """Rows that differ only in their class go in together; a fault is narrowed to its line by halving."""
        first, participant = rows[0], self.participants[rows[0].participant]
        role = first.role or participant.kind
        try:
            if role == Participant.Kind.BROKER:
                raise Refusal("wrong_kind", "A broker holds no assignments.")
            classes = selectors.classes_named(root for row in rows for root in row.classes)
            made = assignments.record_existing(
                self.user, participant, classes, role, directed=bool(first.directed), effective_on=first.effective_on
            )
        except Refusal as refusal:
            if len(rows) == 1:
                self.report.faults.append(Line(first.line, str(refusal)))
                return
            self._assign(rows[: len(rows) // 2])
            self._assign(rows[len(rows) // 2 :])
            return
        if made:
            roots = some_of(each.option_class.root for each in made)
            role = f"{'directed ' if first.directed else ''}{made[0].get_role_display()}"
            self.report.changes.append(
                Line(first.line, f"{participant} as {role} in {roots} from {made[0].effective_on}")
            )
