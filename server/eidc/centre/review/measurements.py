"""These are the values that an analyst can measure on a reading, with their limits and their words in the record."""

import re
from collections.abc import Mapping
from typing import Any

from eidc.model.events import Arrival
from eidc.model.problems import InputError, printable
from eidc.model.readings import Reading

Values = Mapping[str, Any]
"""Values stand under the names of the reading's fields."""

FIELDS = ("time", "time_error_s", "first_motion", "location", "channel", "amplitude_nm", "period_s", "amplitude_type")
MANUAL = "m"
WOOD_ANDERSON = "AML"

_RANGES = {
    "amplitude_nm": ("an amplitude", 0.001, 1e10, "nm"),
    "period_s": ("a period", 0.001, 1000, "s"),
    "time_error_s": ("an uncertainty", 0.0001, 100, "s"),
}
_SPELLINGS = {
    "first_motion": ("[CD]?", "first motion: write C for up, or D for down"),
    "channel": ("[A-Za-z0-9]{0,3}", "channel: write one such as HHZ"),
    "location": ("[A-Za-z0-9-]{0,8}", "location code: write one such as 00"),
    "amplitude_type": ("(AML|AMB)?", "kind of amplitude: write AML for a Wood-Anderson one, or AMB"),
}
_NAMES = {"time_error_s": "uncertainty", "amplitude_nm": "amplitude", "period_s": "period"}
_LARGEST_MAGNITUDE = 10


def check(values: Values) -> None:
    for name, (noun, least, most, unit) in _RANGES.items():
        if (value := values.get(name)) is not None and not least <= value <= most:
            raise InputError(f"{noun} lies between {least:g} and {most:,.0f} {unit}, and {value:g} does not")
    for name, (pattern, advice) in _SPELLINGS.items():
        if not re.fullmatch(pattern, text := values.get(name, "")):
            raise InputError(f"{printable(text)[:20]!r} is no {advice}")


def check_magnitudes(arrival: Arrival, values: Values) -> None:
    """An amplitude that is possible beside the source can still be absurd at this distance."""
    for each in arrival.magnitudes if values.keys() & {"amplitude_nm", "period_s"} else ():
        if each.value > _LARGEST_MAGNITUDE:
            raise InputError(f"that amplitude would give {each.type} {each.value:.1f}; amplitudes are in nanometres")


def with_implied(old: Reading, values: Values) -> Values:
    """Adds what follows from the values, so that nothing that was reported is left to contradict them."""
    implied: dict[str, object] = {}
    if values.keys() & {"time", "time_error_s"}:
        implied |= {"analysis": MANUAL, "probability": None}
    if "amplitude_nm" in values:
        implied |= {"off_scale": False, "amplitude_type": old.amplitude_type}
        if values["amplitude_nm"] is None:
            implied["peak_velocity_nm_s"] = None
    return {**implied, **values}


def described(old: Reading, values: Values) -> str:
    """Says what changes, and what it replaces. `{}` stands for the reading."""
    told = [f"retimed {{}} to {values['time']:%H:%M:%S.%f}"[:-4]] if "time" in values else []
    changes = [_change(name, getattr(old, name), values[name]) for name in FIELDS[1:] if name in values]
    if changes := list(filter(None, changes)):
        told.append(f"measured {'it' if told else '{}'}: {', '.join(changes)}")
    return " and ".join(told) or "confirmed the values of {}"


def _change(name: str, old: float | str | None, new: float | str | None) -> str:
    noun = _NAMES.get(name, name.replace("_", " "))

    def written(value: float | str) -> str:
        return value if isinstance(value, str) else f"{value:g} {_RANGES[name][-1]}"

    if new == old:
        return ""
    return (f"{noun} {written(new)}" if new else f"no {noun}") + (f" (was {written(old)})" if old else "")
