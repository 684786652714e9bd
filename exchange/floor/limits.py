"""The floor's own limits, for its models, forms, templates and API alike. Those of the engine come from the engine."""

from exchange.accounts.models import Participant
from exchange.console.limits import max_length
from exchange.engine.messages.fields import MAX_NAME_LENGTH

#: A reason, an excuse or a note.
MAX_REASON_LENGTH = 500
#: In one floor request.
MAX_CLASSES = 5000
#: In one prompt.
MAX_SERIES_PROMPTED = 2000
MAX_CLASSES_PROMPTED = 200
#: A handover note.
MAX_HANDOVER_LENGTH = 2000
#: How many queued orders are released or cancelled at a time.
MAX_ORDERS_AT_ONCE = 1000
#: The name of the exchange to which an order was sent.
MAX_EXCHANGE_LENGTH = 60
#: A participant's code.
MAX_CODE_LENGTH = max_length(Participant, "code")
#: A ticket's id becomes its order's id in the engine.
TICKET_ID_PATTERN = rf"^[!-~]{{1,{MAX_NAME_LENGTH}}}$"
