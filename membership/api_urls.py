from django.urls import path

from exchange.accounts.rest import routes
from membership.api import (
    affiliations,
    applications,
    assignments,
    class_markets,
    follow_ups,
    imports,
    meetings,
    queue,
    register,
    revisions,
    tenure,
)

urlpatterns = [
    *routes({"assignments": tenure.AssignmentSets}),  # First, or a verb would be taken for an id.
    *routes(
        {
            "affiliations": affiliations.Affiliations,
            "applications": applications.Applications,
            "assignments": assignments.Assignments,
            "firms": register.Firms,
            "follow-ups": follow_ups.FollowUps,
            "meetings": meetings.Meetings,
            "participants": register.Participants,
            "solicitations": applications.Solicitations,
            "transfers": assignments.Transfers,
        }
    ),
    path("applications/<int:pk>/revisions/", revisions.Revisions.as_view(), name="api-applications-revisions"),
    path("applications/<int:pk>/changes/", revisions.Changes.as_view(), name="api-applications-changes"),
    path("applications/<int:pk>/mark-seen/", revisions.Seen.as_view(), name="api-applications-mark-seen"),
    path("member-imports/", imports.MemberImports.as_view(), name="api-member-imports"),
    path("applications/<int:pk>/classes/", class_markets.ClassMarkets.as_view(), name="api-application-classes"),
    path("program/", assignments.ProgramSettings.as_view(), name="api-program"),
    path("program/designee/", assignments.Designee.as_view(), name="api-program-designee"),
    path("queue/", queue.Queue.as_view(), name="api-queue"),
    path("roster/", assignments.Roster.as_view(), name="api-roster"),
]
