"""Reading closes and their files. The caller decides who may see them."""

from django.db.models import Q, QuerySet

from exchange.accounts.models import Firm
from exchange.journal.models import ClassStatus
from exchange.listings.models import OptionClass
from exchange.records.models import Close, File

#: The change signal for a close that is asked for, held or issued.
TOPIC = "records"


def closes() -> QuerySet[Close]:
    """The latest first."""
    return Close.objects.defer("firms", "stored_figures")


def files(close: Close) -> QuerySet[File]:
    """Each file's `content` is fetched when it is asked for."""
    return close.files.defer("packed")


def whole_file(close: Close, kind: str) -> File | None:
    return files(close).filter(kind=kind, firm=None).first()


def part(close: Close, firm: Firm) -> File | None:
    """A firm's part of the clearing file. Every firm that had a participant at the time has one."""
    return files(close).filter(kind=File.Kind.CLEARING, firm=firm).first()


def under_way() -> QuerySet[OptionClass]:
    """The classes for whose end the day's close waits, whether the listings or the engine has yet to end them."""
    in_engine = ClassStatus.objects.filter(day_started=True).values("root")
    return OptionClass.objects.filter(~Q(phase=OptionClass.Phase.CLOSED) | Q(root__in=in_engine))
