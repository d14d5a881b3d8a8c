"""Readings that a known source would give, for testing association and location."""

from datetime import UTC, datetime, timedelta

import numpy as np

from eidc.model.events import Arrival, Origin
from eidc.model.readings import Reading
from eidc.model.stations import Station, StationKind
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth, point_at
from eidc.seismology.travel_times import load_tables

NOON = datetime(1991, 5, 30, 12, tzinfo=UTC)


def origin_at(latitude=40.0, longitude=70.0, depth_km=10.0, time=NOON):
    return Origin(time=time, latitude=latitude, longitude=longitude, depth_km=depth_km)


def stations_around(origin, distances_deg, *, prefix="S", array=False):
    """One station at each distance, turning by the golden angle."""
    kind = StationKind.ARRAY if array else StationKind.THREE_COMPONENT
    return [
        Station(f"{prefix}{number}", *point_at(origin.latitude, origin.longitude, distance, 137.5 * number), 0.0, kind)
        for number, distance in enumerate(map(float, distances_deg))
    ]


def reading_of(origin, station, phase="P", *, late_s=0.0, vector=False, model="ak135", **fields):
    """On a spherical earth. `phase` is the true one, and the reported one too unless `reported` says otherwise."""
    distance, azimuth = distance_and_azimuth(station.latitude, station.longitude, origin.latitude, origin.longitude)
    ray = load_tables(model).predict(phase, distance, origin.depth_km)
    if vector:
        fields = {"azimuth": azimuth, "slowness": ray.slowness} | fields
    time = origin.time + timedelta(seconds=ray.time_s + late_s)
    return Reading(station.code, time, fields.pop("reported", phase), **fields)


def readings_of(origin, stations, phase="P", *, scatter_s=0.0, seed=1, **fields):
    errors_s = np.random.default_rng(seed).normal(0, scatter_s, len(stations))
    return [reading_of(origin, s, phase, late_s=late_s, **fields) for s, late_s in zip(stations, errors_s, strict=True)]


def false_readings(stations, count, *, hours=3.0, seed=2):
    random = np.random.default_rng(seed)
    offsets = random.uniform(-hours / 2, hours / 2, count)
    return [Reading(stations[random.integers(len(stations))].code, NOON + timedelta(hours=h), "P") for h in offsets]


def defining(readings):
    return [
        Arrival(
            reading=each,
            phase=each.phase,
            time_defining=True,
            azimuth_defining=each.azimuth is not None,
            slowness_defining=each.slowness is not None,
        )
        for each in readings
    ]


def km_between(one, other):
    return distance_and_azimuth(one.latitude, one.longitude, other.latitude, other.longitude)[0] * KM_PER_DEGREE


def inside_ellipse(found, truth):
    distance, azimuth = distance_and_azimuth(found.latitude, found.longitude, truth.latitude, truth.longitude)
    turn, away_km = np.radians(azimuth - found.ellipse.strike), distance * KM_PER_DEGREE
    return away_km * np.hypot(np.cos(turn) / found.ellipse.major_km, np.sin(turn) / found.ellipse.minor_km) <= 1
