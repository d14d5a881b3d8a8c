"""Two networks use the code ABC, 900 km apart, and nothing of one station may reach the other."""

from dataclasses import replace
from datetime import timedelta

import pytest

from eidc.model.earth import Curve
from eidc.model.events import Bulletin
from eidc.model.observations import Observations
from eidc.model.readings import Reading
from eidc.model.stations import Outage, Station, StationId
from eidc.seismology.association.forming import form_events, unassociated
from eidc.seismology.bulletin.merging import event_groups, merge
from eidc.seismology.bulletin.reports import sections_of
from eidc.seismology.location import explain
from eidc.seismology.network import StationIndex
from eidc.seismology.quality.health import diagnose
from tests.support import made_events
from tests.support.made_readings import NOON, km_between, origin_at, reading_of, readings_of, stations_around

TRUTH = origin_at(0, 0)
OTHERS = stations_around(TRUTH, range(30, 80, 5))
# They lie equally far from the event, so their onsets come together.
AA, BB = Station("ABC", 4.05, 40, network="AA"), Station("ABC", -4.05, 40, network="BB")


def seen_at(station, **fields):
    return reading_of(TRUTH, station, network=station.network, **fields)


def test_namesakes_keep_their_own_picks_magnitudes_and_health():
    own = [seen_at(AA, amplitude_nm=10, period_s=1), seen_at(BB, amplitude_nm=40, period_s=1)]
    ambiguous = replace(own[0], network="")
    observations = Observations([*readings_of(TRUTH, OTHERS), *own, ambiguous], [*OTHERS, AA, BB])
    (event,) = form_events(observations)
    twins = {each.reading.network: each for each in event.arrivals if each.reading.station == "ABC"}
    assert km_between(event.origin, TRUTH) < 20
    assert [each.time_defining for each in twins.values()] == [True, True]
    assert twins["AA"].event_azimuth == pytest.approx(83.8, abs=0.5)
    assert twins["BB"].event_azimuth == pytest.approx(96.2, abs=0.5)
    assert (event.origin.defining_stations, event.origin.magnitudes[0].stations) == (12, 2)
    assert "at 12 stations" in event.verdicts[0].reason
    assert unassociated(observations.readings, [event]) == (ambiguous,)
    health = diagnose([event], StationIndex(observations), {each.station_id: each.time for each in own}, {})
    assert [health[each.id].time_residual_s for each in (AA, BB)] == [
        round(twins[each.network].time_residual_s, 2) for each in (AA, BB)
    ]


def test_the_bare_and_the_full_spelling_are_one_station():
    readings = [*readings_of(TRUTH, OTHERS), seen_at(AA), replace(seen_at(AA), network="")]
    (event,) = form_events(Observations(readings, [*OTHERS, AA]))
    assert [each.time_defining for each in event.arrivals if each.reading.station == "ABC"] == [True, False]


def test_a_bare_code_means_the_namesake_that_stood_at_the_time():
    old, new, day = replace(AA, end=NOON), replace(BB, start=NOON), timedelta(days=1)
    index = StationIndex(Observations([], [old, new]))
    assert [index.at(StationId("ABC"), time) for time in (NOON - day, NOON + day)] == [old, new]
    assert index.at(StationId("ABC", "CC"), NOON) is None


def test_outages_and_sections_belong_to_one_namesake():
    readings = [Reading("ABC", NOON, network=network, section=1) for network in ("AA", "BB")]
    index = StationIndex(Observations(readings, [AA, BB], outages=[Outage("ABC", NOON, NOON + timedelta(1), "AA")]))
    assert [index.listening(each.id, NOON) for each in (AA, BB)] == [False, True]
    assert sections_of(readings, readings, index) == [readings[:1], readings[1:]]


@pytest.mark.parametrize(
    ("name", "stations", "holds"),
    [("AA.ABC", [AA, BB], True), ("BB.ABC", [AA, BB], False), ("ABC", [AA], True), ("ABC", [AA, BB], False)],
)
def test_a_local_curve_holds_only_at_the_station_that_it_names(name, stations, holds):
    curve = Curve(phase="Pg", distances_km=(0, 200), times_s=(0, 50), stations=(name,))
    reading = Reading("ABC", NOON + timedelta(seconds=111.2 / 4), "Pg", network="AA")
    arrival = explain(origin_at(3.05, 40, 0), reading, Observations([], stations, curves=[curve]), phase="Pg")
    assert (abs(arrival.time_residual_s) < 0.5) == holds


@pytest.mark.parametrize(("network", "groups"), [("AA", 1), ("", 1), ("BB", 2)])
def test_the_merge_matches_a_bare_code_but_not_another_network(network, groups):
    def listed(centre, network, longitude):
        arrivals = [made_events.arrival(code, 100) for code in ("ABC", "DEF")]
        arrivals = [replace(each, reading=replace(each.reading, network=network)) for each in arrivals]
        return Bulletin(agency=centre, events=(made_events.event(*arrivals, longitude=longitude),))

    assert len(event_groups([listed("STO", "AA", 0), listed("WAS", network, 40)])) == groups


def test_the_merge_keeps_a_loose_reading_for_each_namesake():
    own = tuple(Reading("ABC", NOON, network=network) for network in ("AA", "BB"))
    lists = [Bulletin(agency="CNB", unassociated=(Reading("ABC", NOON),)), Bulletin(agency="STO", unassociated=own)]
    assert len(merge(lists).unassociated) == 2
