"""An application that was amended after a member of the committee had read it."""

from floorbook.demo import cast
from membership.models import Application
from membership.services import applications, revisions


def seed() -> None:
    application = Application.objects.get(participant__code="TERRA")
    revisions.mark_seen(cast.account("committee1"), application.revisions.latest("pk"))
    contents = applications.Contents(
        factors={
            "2": application.factors["2"].replace("$63 million", "$6 million"),
            "5": "Written commitments from one retail broker, and talks with another.",
        }
    )
    agent = application.participant.firm.users.earliest("pk")
    reason = "The first figure was our parent's capital, not our own."
    applications.revise(agent, application, application.revision, contents, reason)
