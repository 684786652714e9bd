"""The ways in which the engine says no. For a command, Invalid and Refused become a `rejected` event."""


class Invalid(Exception):
    """A command or question has the wrong shape. `message` names the field."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field
        self.message = message


class Refused(Exception):
    """A well-formed command breaks a rule. Raised before anything has changed."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message


class TooNew(ValueError):
    """Something was stored by a later release."""

    def __init__(self, what: str) -> None:
        super().__init__(f"Reading {what} needs a newer Floorbook.")


def invalid(field: str, fault: str) -> Invalid:
    return Invalid(field, f"{field} {fault}")


def shown(text: object) -> str:
    """A sender's own word, cut short and made printable, for use in a message."""
    return "".join([letter if letter.isprintable() else "?" for letter in str(text)[:40]])
