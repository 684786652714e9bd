"""Signals for the apps above listings. Each is sent once, inside the transaction, with `classes`: a locked list."""

from django.dispatch import Signal

classes_listed = Signal()
#: After `classes_listed` and all the slow work, so that a receiver may take a lock for which others must not wait long.
listing_finished = Signal()
classes_moved = Signal()  # To another Crowd Area, or to none.
day_started = Signal()
day_ended = Signal()
params_changed = Signal()
#: In place of `classes` it has `halted`, which says of each locked class whether its underlying is; and the `user`.
halts_reported = Signal()
