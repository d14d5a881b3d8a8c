"""What a researcher asks for, by AutoDRM or FDSN."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, TypeVar

T = TypeVar("T", float, datetime)


@dataclass(frozen=True, slots=True)
class Range(Generic[T]):
    """Both ends are included, and either may be open."""

    low: T | None = None
    high: T | None = None


@dataclass(frozen=True, slots=True)
class Ring:
    """The places within a range of degrees from a point."""

    latitude: float
    longitude: float
    distance_deg: Range[float]


@dataclass(frozen=True, slots=True, kw_only=True)
class Constraints:
    """None and the empty tuple constrain nothing. Codes are upper case, and may hold * and ?."""

    time: Range[datetime] | None = None
    latitude: Range[float] | None = None
    longitude: Range[float] | None = None
    """From west to east, so 170 to -170 crosses the date line."""
    ring: Ring | None = None
    depth_km: Range[float] | None = None
    depth_minus_error_km: Range[float] | None = None
    magnitude: Range[float] | None = None
    magnitude_types: tuple[str, ...] = ()
    mb_minus_ms: Range[float] | None = None
    event_station_distance_deg: Range[float] | None = None
    networks: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    locations: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    beams: tuple[str, ...] = ()
    phases: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    bulletin_type: str | None = None
    grouped_bulletins: tuple[str, ...] = ()
    arrival_ids: tuple[str, ...] = ()
    origin_ids: tuple[str, ...] = ()
    event_ids: tuple[str, ...] = ()
    updated_after: datetime | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Order:
    """One request line, under the constraints then in force."""

    product: str
    """Its GSE2.1 keyword, such as BULLETIN, WAVEFORM or HELP, whichever dialect asked."""
    subtype: str = ""
    format: str = ""
    """Upper case, such as IMS1.0; the message's own version unless the line names another."""
    subformat: str = ""
    constraints: Constraints = field(default_factory=Constraints)
    relative_to: str = ""
    time_stamp: bool = False
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    orders: tuple[Order, ...] = ()
    reply_to: str = ""
    as_download: bool = False
    """It said FTP."""
    title: str = ""
