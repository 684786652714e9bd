"""How surveillance states a length of time and a share."""


def duration(ms: int) -> str:
    """`754000` as `12 min 34 s`."""
    minutes, seconds = divmod(ms // 1000, 60)
    hours, minutes = divmod(minutes, 60)
    parts = ((hours, "h"), (minutes, "min"), (0 if hours else seconds, "s"))
    return " ".join(f"{number} {unit}" for number, unit in parts if number) or "0 s"


def percent(part: int, whole: int) -> float:
    """Rounded down to one place, so that a share just short of a threshold never prints as reaching it."""
    return part * 1000 // whole / 10 if whole else 100.0
