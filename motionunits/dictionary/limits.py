"""How large a dictionary may be. ``docs/reference/safety.md`` lists every limit."""

from motionunits.errors import InputError

MAX_FORMS = 5000  # activities and variants; the table of their successions then takes 200 MB of memory
MAX_UNITS = 5000
MAX_PHASES = 1000
MAX_SLOTS = 100_000  # uses of a unit, in all forms
MAX_NAME = 200  # characters in the name of a unit


def check_limit(count: float, most: int, what: str, place: object) -> None:
    if count > most:
        raise InputError(place, f"over the limit of {most:,} {what}", "Make it smaller, or check where it came from.")
