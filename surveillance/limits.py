"""The limits that the models, the pages and the API share."""

MAX_CODE_LENGTH = 16  # Of a class's root or a participant's code.
MAX_SERIES_LENGTH = 32  # Of a symbol as it is typed, with any spaces.
MAX_KIND_LENGTH = 32  # Of the name of a kind of alert.
MAX_TITLE_LENGTH = 200  # Of a case.
MAX_ACTION_LENGTH = 200  # Of what a timeline says that someone did.
MAX_REASON_LENGTH = 500  # For an exemption or a change of thresholds.
MAX_ALERTS_AT_ONCE = 5_000  # That one request may name.
MAX_ALERTS_IN_CASE = 10_000
WEIGHT_DIGITS, WEIGHT_PLACES = 4, 2  # Of a class's weight: up to 99.99.
MAX_ID = 2**62  # Of an alert or a journal record.
