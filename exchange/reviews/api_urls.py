from exchange.accounts.rest import routes
from exchange.reviews.api import TradeReviews

urlpatterns = routes({"trade-reviews": TradeReviews})
