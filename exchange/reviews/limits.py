"""How large a review may be."""

MAX_TRADES = 2_000
#: Each class is rebuilt from the journal while the official waits.
MAX_CLASSES = 20
#: How often one party may change its proposal for one trade.
MAX_PROPOSALS = 10
#: How much of each side of the book is kept: entries for staff, and price levels for the parties.
BOOK_DEPTH = 12
#: The largest id that the database can hold.
MAX_ID = 2**63 - 1
