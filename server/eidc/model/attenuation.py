"""How P waves fade with distance and depth."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class AttenuationTable:
    """Q(distance, depth) in mb = log10(A/T) + Q. As in the published tables, A is in micrometres."""

    distances_deg: tuple[float, ...]
    depths_km: tuple[float, ...]
    """Both axes rise."""
    values: tuple[tuple[float | None, ...], ...]
    """A row for each distance; None where the table has no value."""
