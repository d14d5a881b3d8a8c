"""Fields are the values of a query or a form. One that cannot be used is refused by name."""

import math
import re
from collections.abc import Collection
from datetime import date, datetime
from typing import TypeVar

from starlette.datastructures import QueryParams

from eidc.model.problems import InputError, printable
from eidc.model.times import as_utc
from eidc.seismology.signal.filters import Band

ID_PATTERN = "[0-9]{1,18}"
_YEARS = range(1800, 3000)
_BAND_HZ = (0.001, 500)
_MAY_BE_THOUSANDS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9][0-9]{0,2},[0-9]{3}")

S = TypeVar("S", bound=str)


class Fields:
    def __init__(self, values: QueryParams) -> None:
        self._values = values

    def __contains__(self, name: str) -> bool:
        return bool(self.text(name))

    def is_sent(self, name: str) -> bool:
        """A field that is sent empty clears a value, and one that is not sent leaves it alone."""
        return name in self._values

    def verbatim(self, name: str) -> str:
        return self._values.get(name, "")

    def text(self, name: str) -> str:
        return printable(" ".join(self.verbatim(name).split()))

    def choice(self, name: str, choices: Collection[S]) -> S:
        """The first choice is the default."""
        for each in choices:
            if self.text(name) in ("", each):
                return each
        raise _refusal(name, self.text(name), f"one of {', '.join(choices)}")

    def id(self, name: str) -> int:
        return _id(name, self.text(name))

    def optional_id(self, name: str) -> int | None:
        return self.id(name) if name in self else None

    def ids(self, name: str) -> list[int]:
        if name not in self:
            raise InputError(f"no {name} is chosen")
        return list(dict.fromkeys(_id(name, each.strip()) for each in self.text(name).split(",")))

    def number(self, name: str) -> float:
        return _number(name, self.text(name))

    def time(self, name: str) -> datetime:
        try:
            moment = datetime.fromisoformat(self.text(name).replace("/", "-"))
            if moment.year in _YEARS:
                return as_utc(moment)
        except ValueError:
            pass
        raise _refusal(name, self.text(name), "a time such as 1991-05-30 13:28:46.3")

    def optional_day(self, name: str) -> date | None:
        return read_day(self.text(name)) if name in self else None

    def band(self) -> Band | None:
        """Reads a filter's corners, which are written as `1-3`."""
        if "band" not in self:
            return None
        low, _, high = self.text("band").partition("-")
        band = _number("band", low), _number("band", high)
        if not _BAND_HZ[0] <= band[0] < band[1] <= _BAND_HZ[1]:
            raise _refusal("band", self.text("band"), "two rising corners in hertz, such as 1-3")
        return band


def read_day(text: str) -> date:
    try:
        if (day := date.fromisoformat(text.replace("/", "-"))).year in _YEARS:
            return day
    except ValueError:
        pass
    raise _refusal("day", text, "a day such as 1991-05-30")


def _id(name: str, text: str) -> int:
    if not re.fullmatch(ID_PATTERN, text):
        raise _refusal(name, text, "a whole number")
    return int(text)


def _number(name: str, text: str) -> float:
    if _MAY_BE_THOUSANDS.fullmatch(text):
        raise _refusal(name, text, f"clear: write {text.replace(',', '')} or {text.replace(',', '.')}")
    try:
        if math.isfinite(value := float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))):
            return value
    except ValueError:
        pass
    raise _refusal(name, text, "a number")


def _refusal(name: str, text: str, wanted: str) -> InputError:
    given = f"{printable(text)[:40]!r} is not" if text else "give"
    return InputError(f"{name.replace('_', ' ')}: {given} {wanted}")
