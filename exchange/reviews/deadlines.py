"""Until when a trade may be brought to review, by the figures in force at the trade."""

from datetime import datetime, timedelta
from functools import cached_property

from django.utils import timezone

from exchange.accounts.models import Role, User
from exchange.engine.messages.vocabulary import CUSTOMER
from exchange.journal.models import Trade
from exchange.listings import calendar
from exchange.listings.figures import Timetable
from exchange.reviews.arithmetic import Figures
from exchange.trading.access import own_code


class Deadlines:
    """One person's. Keep it for many trades: it reads the circulars and the calendar once."""

    def __init__(self, user: User) -> None:
        self.code = own_code(user)
        self.is_official = user.has_role(Role.OFFICIAL)

    @cached_property
    def _timetable(self) -> Timetable:
        return Timetable()

    @cached_property
    def _calendar(self) -> calendar.Calendar:
        return calendar.load()

    def is_party(self, trade: Trade) -> bool:
        return self.code in (trade.buyer, trade.seller)

    def of(self, trade: Trade) -> datetime | None:
        """None for someone who may not bring it at all. An official who is a party has only a party's time."""
        rule = Figures.of(self._timetable.at(trade.at))
        if self.is_party(trade):
            parties = (trade.party("buyer"), trade.party("seller"))
            for_customer = any(each.participant == self.code and each.origin == CUSTOMER for each in parties)
            return trade.at + timedelta(minutes=rule.customer_filing_minutes if for_customer else rule.filing_minutes)
        if self.is_official:
            return calendar.at(self._calendar.add_business_days(timezone.localdate(trade.at), 1), rule.official_until)
        return None

    def is_open(self, trade: Trade) -> bool:
        until = self.of(trade)
        return until is not None and timezone.now() <= until
