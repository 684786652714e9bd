"""Entering the rows of a spreadsheet on the register. The caller holds the lock, and rolls back a preview."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from datetime import date

from exchange.accounts.models import Firm, Participant, User
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.console.folding import fold
from exchange.console.spreadsheets.values import quoted
from exchange.listings import roots
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.roots import MAX_SYMBOL_LENGTH
from membership.models import Assignment, Suspension
from membership.services import existing, register
from membership.services.firm_names import FirmNames
from membership.sheets import Line, MemberRow, Place

_PARTICULARS = ("name", "individual", "permit_holder", "permit_number", "member_since", "good_standing")


class Loader:
    def __init__(self, user: User, faults: list[Line]) -> None:
        self.user, self.faults = user, list(faults)
        self.changes: list[Line] = []
        self.warnings: list[Line] = []
        self.stated: dict[tuple[str, str], tuple[Place, object]] = {}
        self.firms = {firm.code: firm for firm in Firm.objects.all()}
        self.participants = {each.code: each for each in Participant.objects.select_related("firm", "permit")}
        self.classes = OptionClass.objects.in_bulk(field_name="root")
        self.areas = list(CrowdArea.objects.all())
        self.made_codes: set[str] = set()
        self.new_firms: list[Firm] = []
        self.new_participants: list[register.Draft] = []
        self.grants: list[list[Assignment]] = []

    def load(self, rows: list[MemberRow], source: str) -> None:
        """Firms, then people, then ties, then assignments: the order of the rows does not matter."""
        given = [(row.firm, row.firm_name) for row in rows if row.firm]
        self.names = FirmNames([*((firm.code, firm.name) for firm in self.firms.values()), *given])
        rows = self._with_firm_codes(rows)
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

    def granted(self) -> list[list[str]]:
        """The classes of each grant in full, where its change gives only a count."""
        return [sorted(each.root for each in made) for made in self.grants]

    def _with_firm_codes(self, rows: list[MemberRow]) -> list[MemberRow]:
        """Give a code to each row that has only its firm's name, unless its participant's firm is known."""
        firm_of = {row.participant: row.firm for row in rows if row.participant and row.firm}
        firm_of |= {code: each.firm.code for code, each in self.participants.items()}
        coded = {}

        def look_up(row: MemberRow) -> None:
            if own := firm_of.get(row.participant):
                if own not in self.names.called(row.firm_name):
                    text = f"{row.participant} stays at {self.names.names[own]}, not {quoted(row.firm_name)}."
                    self.warnings.append(Line(row.place, text))
            elif code := self.names.code_of(row.firm_name):
                coded[row.place] = replace(row, firm=code, firm_name="")
            else:
                coded[row.place] = replace(row, firm=self.names.make_code(row.firm_name))
                self.made_codes.add(coded[row.place].firm)

        self._each(look_up, [row for row in rows if row.firm_name and not row.firm])
        return [coded.get(row.place, row) for row in rows]

    def _sound(self, rows: list[MemberRow]) -> list[MemberRow]:
        faulty = dict(self.faults)
        return [row for row in rows if row.place not in faulty]

    def _each(self, step: Callable[[MemberRow], None], rows: list[MemberRow]) -> None:
        for row in self._sound(rows):
            try:
                step(row)
            except Refusal as refusal:
                self.faults.append(Line(row.place, str(refusal)))

    def _is_new(self, row: MemberRow, subject: str, key: str) -> bool:
        """Whether this line is the first to give the value. A later line that disagrees is refused."""
        value = getattr(row, key)
        if value in ("", None):
            return False
        place, earlier = self.stated.setdefault((subject, key), (row.place, value))
        if earlier != value:
            raise Refusal("invalid", f"{place} gives {subject} another {key.replace('_', ' ')}.")
        return place == row.place

    def _firm(self, row: MemberRow) -> None:
        if not row.firm:
            return
        named, firm = self._is_new(row, row.firm, "firm_name"), self.firms.get(row.firm)
        if firm is None:
            if not named:
                raise Refusal("invalid", f"The firm {row.firm[:20]} is new, so it needs a firm name.")
            self.firms[row.firm] = firm = register.draft_firm(row.firm, row.firm_name, row.member_since)
            self.new_firms.append(firm)
            made = " (the file gives no code, so this one is made from its name)" * (firm.code in self.made_codes)
            self.changes.append(Line(row.place, f"New firm {firm.code}, {firm.name}{made}"))
        elif named and firm.name != " ".join(row.firm_name.split()):
            raise Refusal("invalid", f"The code {firm.code} belongs to {firm.name}.")

    def _firm_particulars(self, row: MemberRow) -> None:
        """On a line with no participant, the date and the standing are the firm's."""
        firm, subject = self.firms[row.firm], f"the firm {row.firm}"
        if self._is_new(row, subject, "member_since") and row.member_since != firm.member_since:
            register.update_firm(self.user, firm, member_since=row.member_since)
            self.changes.append(Line(row.place, f"{firm}: new member since"))
        if self._is_new(row, subject, "good_standing") and row.good_standing != firm.good_standing:
            register.set_good_standing(self.user, firm, bool(row.good_standing), "As the imported sheet says.")
            standing = "in good standing" if firm.good_standing else "not in good standing"
            self.changes.append(Line(row.place, f"{firm} is {standing}"))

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
            self.changes.append(Line(row.place, f"{known}: new {changed}"))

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
        self.changes.append(Line(row.place, f"New {new.get_kind_display()} {new.code}, {new.name}"))

    def _ties(self, row: MemberRow) -> None:
        firm = self.firms[row.firm] if row.firm else self.participants[row.participant].firm
        for code in self.names.listed_in(row.affiliates):
            if code not in self.firms:
                raise Refusal("invalid", f"The affiliate {code[:20]} is not a firm's code.")
            if not register.tie_between(firm, self.firms[code]):
                before = Suspension.objects.count()
                tie = register.record_affiliation(self.user, firm, self.firms[code])
                suspended = Suspension.objects.count() - before
                effect = f", which suspends {suspended:,} of their assignments" if suspended else ""
                self.changes.append(Line(row.place, f"{tie} are affiliated{effect}"))
        if row.crowd_area or row.crowd_since:
            area, participant = self._area(row.crowd_area), self.participants[row.participant]
            if area is None or row.crowd_since is None:
                raise Refusal("invalid", "Crowd presence needs the name of a Crowd Area and the date it began.")
            if not participant.presences.filter(crowd_area=area, since=row.crowd_since).exists():
                register.record_presence(self.user, participant, area, row.crowd_since)
                self.changes.append(Line(row.place, f"{participant} present in {area} since {row.crowd_since}"))

    def _area(self, name: str) -> CrowdArea | None:
        alike = [area for area in self.areas if fold(area.name) == fold(name)]
        return min(alike, key=lambda area: area.name.lower() != name.lower(), default=None)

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
                self.faults.append(Line(first.place, str(refusal)))
                return
            self._assign(rows[: len(rows) // 2])
            self._assign(rows[len(rows) // 2 :])
            return
        if made:
            self.grants.append(made)
            named = sets.brief(made)
            role = f"{'directed ' if first.directed else ''}{made[0].get_role_display()}"
            self.changes.append(Line(first.place, f"{participant} as {role} in {named} from {made[0].effective_on}"))
