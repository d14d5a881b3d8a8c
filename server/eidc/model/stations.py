"""Stations, their channels, and when they were listening."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class StationKind(StrEnum):
    THREE_COMPONENT = "3c"
    ARRAY = "array"


@dataclass(frozen=True, slots=True)
class Station:
    """One epoch of a station: a station that moved has several, under one code."""

    code: str
    latitude: float
    longitude: float
    elevation_m: float = 0.0
    kind: StationKind = StationKind.THREE_COMPONENT
    network: str = ""
    name: str = ""
    start: datetime | None = None
    end: datetime | None = None

    def stood_at(self, moment: datetime) -> bool:
        return (self.start is None or self.start <= moment) and (self.end is None or moment < self.end)


@dataclass(frozen=True, slots=True)
class Network:
    code: str
    description: str = ""


@dataclass(frozen=True, slots=True, order=True)
class StreamId:
    network: str
    station: str
    location: str
    """GSE2's auxiliary code."""
    channel: str

    def __str__(self) -> str:
        return f"{self.network}.{self.station}.{self.location}.{self.channel}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Channel:
    stream: StreamId
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    depth_m: float | None = None
    azimuth: float | None = None
    """Degrees clockwise from north."""
    dip: float | None = None
    """Degrees down from the horizontal: a vertical sensor has -90."""
    sample_rate: float | None = None
    instrument: str = ""
    start: datetime | None = None
    end: datetime | None = None


@dataclass(frozen=True, slots=True)
class Interval:
    """A span that a station's report covers: what it did not report then, it did not see."""

    station: str
    start: datetime
    end: datetime


@dataclass(frozen=True, slots=True)
class Outage:
    station: str
    start: datetime
    end: datetime
    network: str = ""
    location: str = ""
    channel: str = ""
    """Empty when the whole station was down."""
    comment: str = ""
