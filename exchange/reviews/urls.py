from django.urls import path

from exchange.reviews.views import deciding, filing, parties, reading

app_name = "reviews"
urlpatterns = [
    path("trade-reviews/", reading.index, name="index"),
    path("trade-reviews/new/", filing.new, name="new"),
    path("trade-reviews/trades/", filing.choose, name="choose"),
    path("trade-reviews/<int:pk>/", reading.detail, name="review"),
    path("trade-reviews/<int:pk>/rule/", deciding.rule, name="rule"),
    path("trade-reviews/<int:pk>/approve/", deciding.approve, name="approve"),
    path("trade-reviews/<int:pk>/uphold/", deciding.uphold, name="uphold"),
    path("trade-reviews/<int:pk>/overturn/", deciding.overturn, name="overturn"),
    path("trade-reviews/<int:pk>/agree/", parties.agree, name="agree"),
    path("trade-reviews/<int:pk>/appeal/", parties.appeal, name="appeal"),
]
