"""Runs a whole exchange on one machine: the embedded servers, the web process, the workers and beat.

Nothing here needs Django's settings, because the launcher is what decides them.
"""


class LaunchError(Exception):
    """Something the person at the terminal can put right. It is shown without a traceback."""
