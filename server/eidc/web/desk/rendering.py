"""This module renders the page templates, and writes the values in them. Everything is escaped."""

from datetime import datetime, timedelta
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from eidc.centre.desk.day.differences import region_at
from eidc.model.event_types import EventType
from eidc.model.events import Event, Origin
from eidc.model.problems import printable
from eidc.model.times import as_utc, rounded
from eidc.regions import region_of
from eidc.resources import resource_folder

_MINUS = "\N{MINUS SIGN}"


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def fixed(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else f"{value:z.{decimals}f}".replace("-", _MINUS)


def signed(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else f"{value:+z.{decimals}f}".replace("-", _MINUS)


def clock(moment: datetime, decimals: int = 1) -> str:
    return f"{rounded(moment, decimals):%H:%M:%S.%f}"[: 9 + decimals].rstrip(".")


def stamp(moment: datetime | None) -> str:
    return f"{as_utc(moment):%Y-%m-%d %H:%M}" if moment else ""


def exact(moment: datetime) -> str:
    """Writes a time in the way that a form reads it back."""
    return f"{rounded(moment, 2):%Y-%m-%d} {clock(moment, 2)}"


def latitude(degrees: float | None, decimals: int = 2) -> str:
    return "" if degrees is None else f"{abs(degrees):.{decimals}f}°{'S' if degrees < 0 else 'N'}"


def longitude(degrees: float | None, decimals: int = 2) -> str:
    return "" if degrees is None else f"{abs(degrees):.{decimals}f}°{'W' if degrees < 0 else 'E'}"


def magnitude(origin: Origin, type: str | None = None) -> str:
    """Writes a magnitude, with < or > if it is only a bound. Without a type, it is the preferred one."""
    if type is None:
        preferred = Event(origin=origin).preferred_magnitude
        return f"{preferred.value:.1f}" if preferred else ""
    found = (each for each in origin.magnitudes if each.type.lower() == type.lower())
    return next((f"{each.bound}{each.value:.1f}" for each in found), "")


def span(length: timedelta) -> str:
    hours, minutes = divmod(round(abs(length).total_seconds() / 60), 60)
    if hours >= 48:
        return f"{hours // 24} d {hours % 24} h"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def size(count: int) -> str:
    return f"{count / 1e6:.1f} MB" if count >= 1e6 else f"{count / 1e3:.1f} kB"


def region(name: str) -> str:
    """Flinn and Engdahl's names come in capitals, which are slow to read down a column."""
    words = name.title().replace("'S", "'s").split() if name.isupper() else name.split()
    return " ".join(
        word.lower() if index and word in ("Of", "And", "The") else word for index, word in enumerate(words)
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(resource_folder("templates") / "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    filters = (fixed, signed, clock, stamp, exact, latitude, longitude, magnitude, span, counted, size, region)
    environment.filters.update({each.__name__: each for each in (*filters, printable, region_at, region_of)})
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals["event_types"] = tuple(EventType)
    return environment
