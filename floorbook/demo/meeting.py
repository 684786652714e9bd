"""A meeting that is ready to hold: routine items, a conflict, an open motion and a recusal."""

from floorbook.demo import applications, cast
from membership.models import Meeting
from membership.services import agendas


def seed() -> None:
    applications.qualified_sqt("QUOKKA", "Quokka Quotes", "Quentin Quokka", "BRMB CNDL")
    applications.qualified_sqt("WOMBAT", "Wombat & Burrow", "Wanda Wombat", "ANVL DODO")
    chair = cast.account("committee1")
    meeting = agendas.draw_up(chair, title="Monthly allocation meeting", place="After the close, in the Board Room")
    agendas.circulate(chair, meeting)


def page() -> str:
    return Meeting.objects.earliest("pk").get_absolute_url()
