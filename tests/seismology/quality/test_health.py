from dataclasses import replace
from datetime import date

import pytest

from eidc.model.events import Magnitude
from eidc.model.observations import Observations
from eidc.model.readings import Reading
from eidc.model.stations import Station
from eidc.seismology.magnitudes import with_magnitudes
from eidc.seismology.network import StationIndex
from eidc.seismology.quality.due_times import station_timings
from eidc.seismology.quality.health import diagnose
from eidc.seismology.quality.timing_faults import timing_fault
from eidc.seismology.simulation import global_network, simulate_day
from tests.support.made_events import arrival, at, event

NETWORK = global_network()
LATE, VERY_EARLY, LOUD, MOVED, MIRRORED = [station for station in NETWORK if station.kind == "array"][-5:]


def diagnosed(events, observations, untimely=()):
    last_read = {each.station_id: each.time for each in observations.readings}
    return list(diagnose(events, StationIndex(observations), last_read, dict(untimely)).values())


@pytest.fixture(scope="module")
def findings():
    """The faulty clocks and places are in no event, as when nothing of theirs associates."""
    clocks = {LATE.code: 5, VERY_EARLY.code: -90}
    day = simulate_day(date(1991, 5, 30), NETWORK, clock_errors_s=clocks, amplitude_factors={LOUD.code: 1000})
    listed = {
        MOVED.code: replace(MOVED, latitude=MOVED.latitude + 1.5),
        MIRRORED.code: replace(MIRRORED, longitude=-MIRRORED.longitude),
    }
    observations = Observations(day.contents.readings, [listed.get(each.code, each) for each in NETWORK])
    events = [
        replace(each, arrivals=tuple(a for a in each.arrivals if a.reading.station not in clocks | listed))
        for each in day.events
    ]
    timings = station_timings(events, observations)
    untimely = {station: fault for station, each in timings.items() if (fault := timing_fault([each]))}
    report = diagnosed(with_magnitudes(events, observations), observations, untimely)
    return {health.station: " ".join(health.findings) for health in report if health.findings}


def test_the_faulty_stations_are_named_and_no_others(findings):
    assert set(findings) == {station.code for station in (LATE, VERY_EARLY, LOUD, MOVED, MIRRORED)}


@pytest.mark.parametrize(("station", "seconds", "way"), [(LATE, 5, "late"), (VERY_EARLY, 90, "early")])
def test_a_clock_error_is_measured(findings, station, seconds, way):
    magnitude, rest = findings[station.code].removeprefix("Its onsets are ").split(" s ")
    assert float(magnitude) == pytest.approx(seconds, abs=0.5)
    assert rest.startswith(way)


def test_a_wrong_unit_is_measured(findings):
    assert "about 1,000 times too large" in findings[LOUD.code]


def test_wrong_coordinates_come_with_a_better_guess(findings):
    assert "its longitude had the other sign" in findings[MIRRORED.code]
    place = findings[MOVED.code].partition("near ")[2].partition(":")[0]
    assert [float(each) for each in place.split(",")] == pytest.approx([MOVED.latitude, MOVED.longitude], abs=0.35)


def test_the_median_residual_and_an_unknown_station():
    arrivals = [arrival("A", 100 * n, time_residual_s=residual) for n, residual in enumerate([0.1, 0.4, 2.0])]
    observations = Observations([*(each.reading for each in arrivals), Reading("X", at(0))], [Station("A", 0, 0)])
    known, unknown = diagnosed(list(map(event, arrivals)), observations)
    assert (known.time_residual_s, known.findings) == (0.4, ())
    assert "coordinates are not known" in unknown.findings[0]


def test_a_local_stations_wrong_gain_is_found_from_its_ml():
    sizes = {"A": 4.1, "B": 2.0, "C": 2.1, "D": 2.2, "E": 2.1}
    arrivals = [arrival(code, phase="IAML", magnitudes=(Magnitude("ML", ml),)) for code, ml in sizes.items()]
    observations = Observations([each.reading for each in arrivals], [Station(code, 0, 0) for code in sizes])
    loud, *sound = diagnosed([event(*arrivals)] * 3, observations)
    assert loud.ml_residual == 2
    assert loud.findings[0].startswith("Its Wood-Anderson amplitudes are about 100 times too large, in 3 events")
    assert not any(each.findings for each in sound)


@pytest.mark.parametrize(
    ("turns", "named"),
    [([85, 90, 95, 100, 80], True), ([175, -175, 180, 170, -170], True), ([85, -90, 5, 10, 170], False)],
)
def test_a_turned_sensor_is_named(turns, named):
    arrivals = [arrival("A", 100 * n, azimuth_residual=turn) for n, turn in enumerate(turns)]
    (health,) = diagnosed(list(map(event, arrivals)), Observations([a.reading for a in arrivals], [Station("A", 0, 0)]))
    assert any("orientation" in finding for finding in health.findings) == named
