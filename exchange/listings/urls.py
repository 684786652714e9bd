from django.urls import path

from exchange.listings.picker.catalogue import catalogue
from exchange.listings.views import calendar, chains, circulars, classes, crowd_areas, day

app_name = "listings"
urlpatterns = [
    path("day/", day.day, name="day"),
    path("day/start/", day.start_all, name="start_all"),
    path("day/end/", day.end_all, name="end_all"),
    path("day/away/", day.away, name="away"),
    path("day/<slug:root>/start/", day.start, name="start_day"),
    path("day/<slug:root>/end/", day.end, name="end_day"),
    path("day/<slug:root>/underlying/", day.underlying, name="underlying"),
    path("classes/", classes.class_list, name="classes"),
    path("classes/new/", classes.new_class, name="class_new"),
    path("classes/import/", chains.upload, name="import"),
    path("classes/import/<int:pk>/", chains.preview, name="import_preview"),
    path("classes/crowd-areas/", crowd_areas.crowd_area_list, name="crowd_areas"),
    path("classes/crowd-areas/new/", crowd_areas.edit_crowd_area, name="crowd_area_new"),
    path("classes/crowd-areas/<int:pk>/", crowd_areas.edit_crowd_area, name="crowd_area_edit"),
    path("classes/<slug:root>/", classes.class_page, name="class"),
    path("classes/<slug:root>/edit/", classes.edit_class, name="class_edit"),
    path("classes/<slug:root>/components/", classes.edit_components, name="components"),
    path("classes/<slug:root>/series/new/", classes.new_series, name="series_new"),
    path("classes/<slug:root>/series/delist/", classes.delist, name="delist"),
    path("class-picker/", catalogue, name="picker"),
    path("calendar/", calendar.year, name="calendar"),
    path("calendar/special/", calendar.new_special_day, name="special_day_new"),
    path("calendar/special/<int:pk>/remove/", calendar.remove_special_day, name="special_day_remove"),
    path("circulars/", circulars.circular_list, name="circulars"),
    path("circulars/new/", circulars.new_circular, name="circular_new"),
    path("circulars/new/preview/", circulars.preview, name="circular_preview"),
    path("circulars/<slug:number>/", circulars.circular_page, name="circular"),
    path("circulars/<slug:number>/pdf/", circulars.circular_pdf, name="circular_pdf"),
    path("circulars/<slug:number>/withdraw/", circulars.withdraw, name="circular_withdraw"),
]
