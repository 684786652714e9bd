"""The models of surveillance. Migrations name `kinds` here."""

from surveillance.models.alerts import Alert, AlertGroup, AlertQuerySet, Case, Note, kinds
from surveillance.models.measures import DutyDay, Exemption, QuarterReview, Spread, Volume
from surveillance.models.reading import Checkpoint, Position, ThresholdChange, Verification

__all__ = [
    "Alert",
    "AlertGroup",
    "AlertQuerySet",
    "Case",
    "Checkpoint",
    "DutyDay",
    "Exemption",
    "Note",
    "Position",
    "QuarterReview",
    "Spread",
    "ThresholdChange",
    "Verification",
    "Volume",
    "kinds",
]
