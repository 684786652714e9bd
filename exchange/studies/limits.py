"""How large a study may be, and how much of the machine it may take."""

from datetime import timedelta

MAX_DAYS = 20
#: One study runs at a time in the whole exchange. The others of these wait for it.
MAX_UNFINISHED = 5
MAX_MINUTES = 60
#: The share of a processor that the running study may use.
PROCESSOR_SHARE = 0.5
#: A running study that has given no sign for so long has lost its worker, and starts again.
SILENCE = timedelta(seconds=60)
MAX_STARTS = 3
