from django.urls import path, re_path

from exchange.records.access import NAME
from exchange.records.models import File
from exchange.records.views import checks, clearing, days, summaries

CLOSE = rf"^records/(?P<number>{NAME})/"

app_name = "records"
urlpatterns = [
    path("records/", days.index, name="index"),
    path("records/run/", checks.run, name="run"),
    re_path(rf"{CLOSE}$", days.charts, name="close"),
    re_path(rf"{CLOSE}classes/$", summaries.classes, name="classes"),
    re_path(rf"{CLOSE}classes/(?P<root>[^/]+)/$", summaries.one_class, name="class"),
    re_path(rf"{CLOSE}classes-file/$", summaries.file, {"kind": File.Kind.CLASSES}, name="classes_file"),
    re_path(rf"{CLOSE}series/$", summaries.series, name="series"),
    re_path(rf"{CLOSE}series-file/$", summaries.file, {"kind": File.Kind.SERIES}, name="series_file"),
    re_path(rf"{CLOSE}clearing/$", clearing.page, name="clearing"),
    re_path(rf"{CLOSE}clearing-file/$", clearing.file, name="clearing_file"),
    re_path(rf"{CLOSE}check/$", checks.page, name="check"),
]
