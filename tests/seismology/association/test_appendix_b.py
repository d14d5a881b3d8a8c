"""The gsett2 profile."""

from datetime import timedelta

import numpy as np
import pytest

from eidc.model.observations import Observations
from eidc.seismology.association import associate
from eidc.seismology.geometry import distance_and_azimuth
from eidc.seismology.profiles import GSETT2, MODERN
from tests.support.made_readings import NOON, km_between, origin_at, reading_of, readings_of, stations_around

TRUTH = origin_at()
STATIONS = stations_around(TRUTH, np.linspace(30, 85, 14))


def as_jb(station, phase="P", **fields):
    return reading_of(TRUTH, station, phase, model="jb", **fields)


@pytest.fixture(scope="module")
def arrivals():
    readings = {
        "good": as_jb(STATIONS[0]),
        "2 s late": as_jb(STATIONS[1], late_s=2.2),
        "4 s early": as_jb(STATIONS[2], late_s=-4),
        "7 s early": as_jb(STATIONS[3], late_s=-7),
        "S": as_jb(STATIONS[0], "S"),
        "S after a late P": as_jb(STATIONS[1], "S"),
        "PcP": as_jb(STATIONS[0], "PcP"),
        "ScP": as_jb(STATIONS[0], "ScP"),
        "wild vector": as_jb(STATIONS[4], vector=True, slowness=25.0),
        "good vector": as_jb(STATIONS[5], vector=True),
    }
    rest = [as_jb(station) for station in STATIONS[6:]] + [as_jb(station) for station in MORE]
    (event,) = associate(Observations([*readings.values(), *rest], STATIONS + MORE), profile=GSETT2)
    assert km_between(event.origin, TRUTH) < 0.5
    return {name: next((a for a in event.arrivals if a.reading is each), None) for name, each in readings.items()}


MORE = stations_around(TRUTH, [40, 50], prefix="M")


@pytest.mark.parametrize(
    ("name", "defining", "flagged"),
    [
        ("good", True, True),
        ("2 s late", False, True),
        ("4 s early", False, False),
        ("S", True, True),
        ("S after a late P", False, True),
        ("PcP", False, True),
        ("ScP", False, False),
    ],
)
def test_what_is_defining_and_what_is_flagged(arrivals, name, defining, flagged):
    assert (arrivals[name].time_defining, arrivals[name].flagged) == (defining, flagged)


def test_b6_associates_nothing_more_than_five_seconds_early(arrivals):
    assert arrivals["7 s early"] is None


def test_b4_uses_a_time_without_its_vector(arrivals):
    wild, good = arrivals["wild vector"], arrivals["good vector"]
    assert (wild.time_defining, wild.azimuth_defining, wild.slowness_defining) == (True, False, False)
    assert (good.time_defining, good.azimuth_defining, good.slowness_defining) == (True, True, True)


def test_small_events_share_a_phase_only_under_appendix_b():
    shared, *own = stations_around(TRUTH, [40, 45, 50, 55])
    other = origin_at(-10.0, 100.0, time=NOON)
    common = as_jb(shared)
    other = origin_at(-10.0, 100.0, time=NOON + (common.time - reading_of(other, shared, model="jb").time))
    others = stations_around(other, [30, 35, 40], prefix="T")
    assert distance_and_azimuth(other.latitude, other.longitude, shared.latitude, shared.longitude)[0] < 98
    assert abs(other.time - NOON) < timedelta(minutes=10)
    readings = [common, *map(as_jb, own), *readings_of(other, others, model="jb")]
    observations = Observations(readings, [shared, *own, *others])

    def defined_by_common(profile):
        events = associate(observations, profile=profile)
        return sum(each.time_defining and each.reading is common for event in events for each in event.arrivals)

    assert defined_by_common(GSETT2) == 2
    assert defined_by_common(MODERN) <= 1
