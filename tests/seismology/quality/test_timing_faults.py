from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from eidc.model.stations import Station
from eidc.seismology.association import associate
from eidc.seismology.quality.due_times import WAVE, Timings, station_timings
from eidc.seismology.quality.timing_faults import timing_fault
from tests.support.swarms import Network, Source

STATION = Station("ABC", 10, 20)
DAY_S = 86400


def day(number, late_s, events=2, station=STATION):
    """The station sees every other one of the day's distant events, and has 20 false onsets."""
    random, waves = np.random.default_rng(number), np.zeros(2 * events, WAVE)
    waves["due"] = DAY_S * (number + random.random(len(waves)))
    waves["sigma_s"], waves["distance_deg"], waves["slowness"] = 1, 60, 7
    waves["back_azimuth"] = random.uniform(0, 360, len(waves))
    seen = waves["due"][::2] + random.normal(late_s, 0.5, events)
    return Timings(station, waves, np.sort([*seen, *DAY_S * (number + random.random(20))]))


def test_a_quiet_stations_days_are_pooled():
    days = [day(number, 5) for number in (9, 8, 7, 6)]
    assert timing_fault(days[:1]) is None
    fault = timing_fault(days)
    assert fault.finding.endswith("late, in 4 events since 1970-01-09: check the clock.")
    assert [each.late_s for each in fault.onsets] == pytest.approx([5] * 4, abs=1.5)


def test_a_mended_fault_is_not_carried_into_later_days():
    before = [day(number, 5, events=8) for number in (8, 7, 6)]
    assert timing_fault(before)
    assert timing_fault([day(9, 0), *before]) is None
    assert timing_fault([day(9, 0, events=0, station=replace(STATION, latitude=11)), *before]) is None


def test_a_few_onsets_that_agree_closely_show_a_clock_that_is_far_out():
    quiet = day(1, 0, events=30)
    quiet.waves["sigma_s"] = 1.6
    false = DAY_S * (1 + np.arange(35) / 35)

    def fault(errors_s):
        return timing_fault([replace(quiet, onsets=np.sort([*false, *quiet.waves["due"][:4] - 60 + errors_s]))])

    assert fault([-0.5, 0, 0, 0.5]).finding.startswith("Its onsets are 60.0 s early, in 4 events")
    assert fault([-2.5, -2.5, 2.5, 2.5]) is None


@pytest.mark.parametrize("late_s", [-2, 0, 2])
def test_a_delay_that_the_earth_can_cause_is_no_fault(late_s):
    assert timing_fault([day(number, late_s, events=20) for number in range(7, 0, -1)]) is None


def test_a_local_clock_and_a_local_place_are_found_though_they_pull_the_events():
    network = Network(radius_km=30, stations=14, seed=1)
    places_km = network.random.uniform((-25, -25, 3), (25, 25, 12), (25, 3)).tolist()
    observed = network.observed([Source(200.0 * number, *each, 1.2) for number, each in enumerate(places_km)])
    late, moved = network.stations[3], network.stations[8]
    observed = replace(
        observed,
        readings=[replace(r, time=r.time + timedelta(seconds=2 * (r.station == late.code))) for r in observed.readings],
        stations=[replace(s, latitude=s.latitude + 0.1 * (s == moved)) for s in network.stations],
    )
    timings = station_timings(associate(observed), observed)
    found = {station.code: fault.finding for station, each in timings.items() if (fault := timing_fault([each]))}
    assert set(found) == {late.code, moved.code}
    assert float(found[late.code].split()[3]) == pytest.approx(2, abs=0.15)
    place = found[moved.code].partition("near ")[2].partition(":")[0]
    assert [float(each) for each in place.split(",")] == pytest.approx([moved.latitude, moved.longitude], abs=0.02)
