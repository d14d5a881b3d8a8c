"""These rules say why an event deserves an analyst's look before the others."""

import math

from eidc.model.events import Event

_FEW_STATIONS = 4
_WEAK_LOG_ODDS = 10
_WIDE_GAP_DEG = 270
_LONG_ELLIPSE_KM, _LONG_LOCAL_ELLIPSE_KM = 200, 10
_HIGH_RMS_S, _HIGH_LOCAL_RMS_S = 2, 1
LOCAL_DEG = 5
_DEPTH_TO_CONFIRM_KM = 300


def breaches(event: Event) -> list[str]:
    """Returns the rules that an event fails. If there are any, it does not meet F.2."""
    return [verdict.rule for verdict in event.verdicts if not verdict.passed]


def is_read_only_nearby(event: Event) -> bool:
    """Such an event is placed to within kilometres. Its origin alone tells, so that a list need not load readings."""
    if event.origin.farthest_deg is not None:
        return event.origin.farthest_deg <= LOCAL_DEG
    size = event.preferred_magnitude
    return size is not None and size.type.lower() in ("ml", "md")


def doubts(event: Event) -> list[str]:
    """The event need not have its arrivals."""
    origin, stations = event.origin, event.origin.defining_stations or math.inf
    found = [f"fails {rule}" for rule in breaches(event)]
    if event.log_odds is not None and event.log_odds < _WEAK_LOG_ODDS:
        found.append("low odds")
    if stations <= _FEW_STATIONS:
        found.append("few stations")
    if origin.ellipse and origin.ellipse.major_km > (
        _LONG_LOCAL_ELLIPSE_KM if is_read_only_nearby(event) else _LONG_ELLIPSE_KM
    ):
        found.append("large ellipse")
    if (origin.gap_deg or 0) > _WIDE_GAP_DEG:
        found.append("wide gap")
    if (origin.rms_s or 0) > (_HIGH_LOCAL_RMS_S if is_read_only_nearby(event) else _HIGH_RMS_S):
        found.append("high rms")
    if (origin.depth_km or 0) > _DEPTH_TO_CONFIRM_KM and stations <= 2 * _FEW_STATIONS:
        found.append("deep")
    return found
