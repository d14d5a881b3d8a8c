"""Small events whose every value a test chooses."""

from datetime import UTC, datetime, timedelta

from eidc.model.events import Arrival, Event, Origin
from eidc.model.readings import Reading

NOON = datetime(1991, 5, 30, 12, tzinfo=UTC)


def at(seconds):
    return NOON + timedelta(seconds=seconds)


def event(*arrivals, seconds=0, latitude=0.0, longitude=0.0, depth_km=0.0, **origin):
    origin = Origin(time=at(seconds), latitude=latitude, longitude=longitude, depth_km=depth_km, **origin)
    return Event(origin=origin, arrivals=arrivals)


def arrival(station, seconds=0, *, phase="P", amplitude_nm=None, period_s=1.0, time_defining=True, **values):
    reading = Reading(station, at(seconds), phase, amplitude_nm=amplitude_nm, period_s=period_s)
    return Arrival(reading=reading, phase=phase, time_defining=time_defining, **values)
