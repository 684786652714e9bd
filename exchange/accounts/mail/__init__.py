"""Outgoing mail. A service puts a row in the `queue`, and the office worker's `sender` hands it to the `transport`."""

from exchange.accounts.mail.queue import Backlog, backlog

__all__ = ["Backlog", "backlog"]
