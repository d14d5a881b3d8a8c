"""However the packets come, the stored readings are those that `eidc.pick` finds in the whole record."""

import random
from datetime import timedelta
from itertools import pairwise

import pytest

from eidc.centre.admin.reprocessing import reprocess
from eidc.centre.live.streams.backlog import pick_backlog
from eidc.model.stations import Interval
from eidc.seismology.simulation.local_streams import local_network
from eidc.store.reports import statements
from tests.support.centres import rows
from tests.support.live import START, HandPicker, load_network, packets, picks_of_files, quake, stored_picks, values
from tests.support.streams import store

NETWORK = local_network(1)
QUAKES = [quake(100), quake(200, ml=3.2)]
RECORDS = packets(NETWORK.stations, QUAKES, 260)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    found = picks_of_files(RECORDS, tmp_path_factory.mktemp("files"), NETWORK)
    assert {each.phase for each in found if each.amplitude_nm} == {"P", "S", "IAML"}
    return found


@pytest.fixture
def centre(new_centre):
    centre = new_centre()
    load_network(centre, NETWORK)
    return centre


def feed(centre, worker, records, size=12, after_s=3):
    for first in range(0, len(records), size):
        store(centre, records[first : first + size])
        worker.run(after_s)


def between(first_s, last_s):
    return [each for each in RECORDS if first_s <= (each.start - START).total_seconds() < last_s]


def listening(centre):
    with centre.transaction() as connection:
        found = statements.between(connection, Interval, None, None)
    return [tuple(round((time - START).total_seconds()) for time in (each.start, each.end)) for each in found]


def test_picks_come_within_seconds_and_end_as_those_of_the_files(centre, expected):
    with HandPicker(centre) as worker:
        feed(centre, worker, between(0, 108))
        assert "P" in [each.phase for each in stored_picks(centre)]
        first_id = stored_picks(centre)[0].id
        feed(centre, worker, between(108, 999))
        worker.finish()
    assert values(stored_picks(centre)) == expected
    assert stored_picks(centre)[0].id == first_id
    assert listening(centre) == [(0, 260)]


@pytest.mark.parametrize("seed", range(3))
def test_repeats_disorder_and_crashes_change_nothing(centre, expected, seed):
    chance = random.Random(seed)
    records = sorted(
        RECORDS + chance.sample(RECORDS, 30), key=lambda each: each.end.timestamp() + chance.expovariate(1 / 15)
    )
    cuts = [0, *sorted(chance.sample(range(len(records)), 2)), len(records)]
    for first, end in pairwise(cuts):
        with HandPicker(centre) as worker:
            feed(centre, worker, records[first:end], size=20)
            if end == len(records):
                worker.finish()
    assert values(stored_picks(centre)) == expected


@pytest.mark.parametrize("broken_at_s", [102, 106, 125])
def test_after_an_outage_in_mid_event_the_picker_goes_on_where_it_stood(
    centre, expected, broken_at_s, monkeypatch, tmp_path, caplog
):
    sent = sum((each.end - START).total_seconds() < broken_at_s for each in RECORDS)
    with HandPicker(centre) as worker:
        feed(centre, worker, RECORDS[:sent])
        worker.finish()
        assert values(stored_picks(centre)) == picks_of_files(RECORDS[:sent], tmp_path, NETWORK)
        with monkeypatch.context() as patch:
            patch.delattr("eidc.centre.live.streams.follower.Run")
            feed(centre, worker, RECORDS[sent : sent + 9], size=1, after_s=1)
            feed(centre, worker, RECORDS[sent + 9 :])
        worker.finish()
    assert values(stored_picks(centre)) == expected
    assert listening(centre) == [(0, 260)]
    assert "could not be picked" not in caplog.text


def test_a_gap_that_is_filled_soon_gives_its_picks_and_withdraws_the_false_ones(centre, expected):
    late = [each for each in between(99, 103) if each.stream.channel != "EHZ"] + between(195, 204)
    with HandPicker(centre) as worker:
        feed(centre, worker, [each for each in RECORDS if each not in late], size=60)
        worker.finish()
        assert set(values(stored_picks(centre))) - set(expected)
        assert len(listening(centre)) == 2
        feed(centre, worker, late)
        worker.finish()
    assert values(stored_picks(centre)) == expected
    assert listening(centre) == [(0, 260)]


def test_a_gap_that_is_filled_days_later_is_picked_by_one_job(centre, expected):
    late = between(90, 130)
    with HandPicker(centre) as worker:
        store(centre, [each for each in RECORDS if each not in late])
        centre.now.advance(days=90)
        store(centre, packets(NETWORK.stations, [], 30, first_s=80 * 86_400))
        worker.finish()
        assert values(stored_picks(centre)) != expected
        feed(centre, worker, late)
    assert rows(centre, "SELECT args FROM procrastinate_jobs WHERE task_name = 'pick'") == [
        ({"code": "S001", "network": "XX"},)
    ]
    pick_backlog(centre, NETWORK.stations[0].id)
    assert values(stored_picks(centre)) == expected


def test_a_channel_that_dies_holds_the_others_up_only_for_seconds(centre):
    alive = [
        each for each in between(0, 150) if each.stream.channel != "EHE" or each.end < START + timedelta(minutes=1)
    ]
    with HandPicker(centre) as worker:
        feed(centre, worker, alive, size=3)
    assert "P" in [each.phase for each in stored_picks(centre)]


def test_a_clock_years_ahead_does_not_stop_the_live_picks(centre):
    with HandPicker(centre) as worker:
        feed(centre, worker, [*between(0, 50), *packets(NETWORK.stations, [], 10, first_s=10**8), *between(50, 120)])
    assert "P" in [each.phase for each in stored_picks(centre)]


def test_responses_that_are_loaded_later_give_the_recent_picks_their_amplitudes(new_centre, expected):
    centre = new_centre()
    with HandPicker(centre) as worker:
        feed(centre, worker, between(0, 150), size=60)
        assert not any(each.amplitude_nm for each in stored_picks(centre))
        load_network(centre, NETWORK)
        feed(centre, worker, between(150, 999), size=60)
        worker.finish()
    assert values(stored_picks(centre)) == expected


def test_workers_share_the_stations_and_take_over_from_each_other(centre):
    stations = local_network(8).stations
    with HandPicker(centre) as first:
        store(centre, packets(stations, QUAKES, 30, first_s=60))
        first.run()
        with HandPicker(centre) as second:
            first.run(after_s=3)
            second.run(after_s=3)
            assert 0 < len(second.picker.stations) < len(stations)
            assert first.picker.stations ^ second.picker.stations == {each.id for each in stations}
            store(centre, packets(stations, QUAKES, 30, first_s=90))
            first.run(after_s=3)
        first.run(after_s=3)
        first.finish()
    assert sorted(each.station for each in stored_picks(centre) if each.phase == "P") == [
        each.code for each in stations
    ]


def test_reprocessing_keeps_the_picks(centre):
    with HandPicker(centre) as worker:
        store(centre, RECORDS)
        worker.finish()
    before = stored_picks(centre)
    assert not reprocess(centre).failures
    assert stored_picks(centre) == before != []
