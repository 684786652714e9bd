"""The pages under /meetings/."""

from django.urls import URLPattern, URLResolver, include, path

from membership.views import meetings, sitting

_item = [
    path("remove/", meetings.remove, name="item_remove"),
    path("call/", sitting.call, name="item_call"),
    path("pull/", sitting.pull, name="item_pull"),
    path("put-off/", sitting.put_off, name="item_put_off"),
    path("move/<int:revision>/", sitting.move, name="item_move"),
    path("motions/<int:motion>/vote/", sitting.vote, name="item_vote"),
    path("motions/<int:motion>/record/", sitting.record, name="item_record"),
]
_meeting: list[URLPattern | URLResolver] = [
    path("", meetings.show, name="meeting"),
    path("edit/", meetings.change, name="meeting_edit"),
    path("add/", meetings.add, name="meeting_add"),
    path("reorder/", meetings.reorder, name="meeting_reorder"),
    path("attendance/", meetings.attend, name="meeting_attend"),
    path("chair/", meetings.take_chair, name="meeting_chair"),
    path("circulate/", meetings.circulate, name="meeting_circulate"),
    path("cancel/", meetings.cancel, name="meeting_cancel"),
    path("pack/", meetings.download_pack, name="meeting_pack"),
    path("open/", sitting.open_meeting, name="meeting_open"),
    path("routine/call/", sitting.call, name="routine_call"),
    path("routine/vote/", sitting.vote_routine, name="routine_vote"),
    path("routine/record/", sitting.record_routine, name="routine_record"),
    path("adjourn/", sitting.adjourn, name="meeting_adjourn"),
    path("minutes/", meetings.download_minutes, name="meeting_minutes"),
    path("minutes/note/", sitting.add_note, name="meeting_note"),
    path("minutes/adopt/<int:version>/", sitting.adopt, name="meeting_adopt"),
    path("items/<int:item>/", include(_item)),
]
urlpatterns = [
    path("", meetings.index, name="meetings"),
    path("new/", meetings.draw_up, name="meeting_new"),
    path("<int:pk>/", include(_meeting)),
]
