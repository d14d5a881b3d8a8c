from datetime import timedelta

import pytest
from obspy.taup import TauPyModel

from eidc.model.observations import Observations
from eidc.model.readings import Reading
from eidc.seismology.location import explain, predicted_onsets
from eidc.seismology.profiles import GSETT2
from tests.support.made_readings import NOON, origin_at, reading_of, stations_around

TRUTH = origin_at(depth_km=100.0)
(STATION,) = stations_around(TRUTH, [35])


def explained(reading, *others, **options):
    return explain(TRUTH, reading, Observations([reading, *others], [STATION]), **options)


@pytest.mark.parametrize("phase", ["P", "pP", "PcP", "ScP", "S", "PP"])
def test_an_unnamed_reading_gets_its_phase(phase):
    arrival = explained(reading_of(TRUTH, STATION, phase, reported=None))
    assert (arrival.phase, arrival.distance_deg) == (phase, pytest.approx(35, abs=1e-3))
    assert abs(arrival.time_residual_s) < 1.2


@pytest.mark.parametrize(
    ("late_s", "defining", "reason"),
    [(0, True, "Defining"), (6, False, "Associated, not defining: its residual"), (-40, False, "Not associated")],
)
def test_defining_associated_or_neither(late_s, defining, reason):
    arrival = explained(reading_of(TRUTH, STATION, late_s=late_s))
    assert arrival.time_defining == defining
    assert arrival.reason.startswith(reason)


def test_the_callers_phase_is_used():
    reading = reading_of(TRUTH, STATION)
    assert explained(reading, phase="pP").time_residual_s == pytest.approx(-22.8, abs=1)
    assert explained(reading, phase="PKP").reason == "Not associated: no PKP reaches 35.0 degrees from that depth"
    assert "no travel times for T" in explained(reading, phase="T").reason


def test_b2_a_secondary_phase_needs_its_primary():
    later = reading_of(TRUTH, STATION, "S", model="jb", section=1)
    for late_s, defining in ((0, True), (4, False)):
        primary = reading_of(TRUTH, STATION, late_s=late_s, model="jb", section=1)
        assert explained(later, primary, profile=GSETT2).time_defining == defining


def test_readings_that_have_no_travel_time():
    assert "no coordinates" in explained(Reading("LOST", NOON)).reason
    assert "B.9" in explained(Reading(STATION.code, NOON, "LR")).reason


def test_predicted_onsets_agree_with_taup():
    due = predicted_onsets(TRUTH, STATION, profile=GSETT2)
    assert list(due)[:3] == ["P", "pP", "sP"]
    assert "PKPdf" not in due
    for ray in TauPyModel("jb").get_travel_times(100, 35, ["P", "pP", "S", "ScS"]):
        assert abs(due[ray.name] - NOON - timedelta(seconds=ray.time)) < timedelta(seconds=0.1)
