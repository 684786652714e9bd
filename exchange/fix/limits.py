"""What a FIX connection may ask of the exchange. The limits are ours. A message's size is limited in `codec.py`."""

from django.conf import settings

#: Beyond this rate, or with this many messages unanswered, a connection is read more slowly. Nothing is refused.
MESSAGES_PER_S: int = settings.FIX_MESSAGES_PER_S
MAX_UNANSWERED = 200
MAX_UNREAD_MIB = 8
#: For one participant.
MAX_LIVE_SESSIONS, MAX_STORED_SESSIONS = 20, 500

LOGON_S = 10
MAX_LOGON_BYTES = 4_096
#: Connections that have not logged on: to one acceptor, and to it from one address.
MAX_WAITING, MAX_WAITING_PER_ADDRESS = 200, 50
#: After this many failed logons in a minute, an address's further failures are held for a while and not answered.
FAILURES_PER_MINUTE, HELD_S = 20, 2

#: A request that a crash kept from the engine is still sent if its session is back within this long.
RESUME_S = 60
KEPT_DAYS = 7
#: A session with no open order is forgotten when it has not been used for this long.
UNUSED_DAYS = 90
