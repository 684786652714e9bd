"""A small FIX client, for the fault run, the benchmark, the demo's simulator and the tests.

It shares only the codec with the acceptor. Its bookkeeping is its own, so that it can catch the acceptor's mistakes.
"""

from floorbook.initiator.initiator import Initiator, SessionError

__all__ = ["Initiator", "SessionError"]
