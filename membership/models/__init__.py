"""The register, applications, decisions and assignments."""

from membership.models.applications import (
    Application,
    Document,
    Factor,
    Question,
    RequestedClass,
    SignOff,
    Solicitation,
    Step,
)
from membership.models.assignments import Approval, Assignment, Capacity, Ground, Seat, Suspension, Transfer
from membership.models.decisions import Alternate, BoardAction, Finding, Motion, Notice, Recusal, Vote
from membership.models.follow_ups import Condition, FollowUp, FollowUpStep
from membership.models.meetings import AgendaItem, Attendance, Meeting, Minutes
from membership.models.register import CheckIn, PendingImport, Permit, Presence, Program, QuoteSizeRelief, Standing
from membership.models.revisions import Look, Revision

__all__ = [
    "AgendaItem",
    "Alternate",
    "Application",
    "Approval",
    "Assignment",
    "Attendance",
    "BoardAction",
    "Capacity",
    "CheckIn",
    "Condition",
    "Document",
    "Factor",
    "Finding",
    "FollowUp",
    "FollowUpStep",
    "Ground",
    "Look",
    "Meeting",
    "Minutes",
    "Motion",
    "Notice",
    "PendingImport",
    "Permit",
    "Presence",
    "Program",
    "Question",
    "QuoteSizeRelief",
    "Recusal",
    "RequestedClass",
    "Revision",
    "Seat",
    "SignOff",
    "Solicitation",
    "Standing",
    "Step",
    "Suspension",
    "Transfer",
    "Vote",
]
