"""Signals for the apps above listings. Each is sent inside the transaction, with `option_class`."""

from django.dispatch import Signal

class_listed = Signal()
class_moved = Signal()  # To another Crowd Area, or to none.
day_started = Signal()
day_ended = Signal()
params_changed = Signal()  # Also `params`, the values that changed.
