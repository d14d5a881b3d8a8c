"""These types hold what a station's readings say of the station."""

from dataclasses import dataclass

from eidc.model.stations import AtStation


@dataclass(frozen=True, slots=True, kw_only=True)
class StationHealth(AtStation):
    station: str
    network: str = ""
    time_residual_s: float | None = None
    """This and the next three are medians; None where nothing was measured."""
    azimuth_residual: float | None = None
    magnitude_residual: float | None = None
    """Its mb, less that of the other stations."""
    ml_residual: float | None = None
    findings: tuple[str, ...] = ()
    """What seems to be wrong, in words for the station's operator. A sound station has none."""
