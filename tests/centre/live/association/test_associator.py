"""New picks update only the events that they touch, and the day's IEL is still that of one pass over the day."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import pytest

from eidc.centre.bulletins.cycle import has_work
from eidc.centre.bulletins.working_list import form, rework_day
from eidc.centre.ingest.loading import load_table
from eidc.centre.live.association.associator import Associator
from eidc.centre.live.association.learning import learn_network
from eidc.centre.queries.evidence import gather
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth
from eidc.seismology.simulation.local_streams import local_network
from eidc.store.bulletins import days, events
from eidc.store.live import fresh_picks
from eidc.store.postgres.database import Lock, lock
from tests.support.centres import deliver, rows
from tests.support.live import START, HandPicker, associate_new_picks, load_network, packets, quake
from tests.support.streams import store

NETWORK = local_network(8)
QUAKES = [quake(70, ml=2.4), quake(300, ml=3.1, north_km=-6, east_km=4)]
RECORDS = packets(NETWORK.stations, QUAKES, 350)
DAY = START.date()


def play(centre, worker, first_s, last_s, records=RECORDS):
    store(centre, [each for each in records if first_s <= (each.end - START).total_seconds() < last_s])
    worker.run(after_s=1)
    associate_new_picks(centre)
    with centre.transaction() as connection:
        return events.entries_of_day(connection, DAY)


def test_an_event_grows_under_one_id_and_a_later_one_leaves_it_alone(centre):
    load_network(centre, NETWORK)
    with HandPicker(centre) as worker:
        (young,) = play(centre, worker, 0, 84)
        (grown,) = play(centre, worker, 84, 240)
        assert grown.id == young.id
        assert len(grown.event.arrivals) > len(young.event.arrivals)
        learn_network(centre)
        with centre.transaction() as other:
            lock(other, Lock.ASSOCIATION)
            first, second = play(centre, worker, 240, 999)
    assert first == grown
    for entry, true in zip((first, second), QUAKES, strict=True):
        origin = entry.event.origin
        assert abs(origin.time - true.time) < timedelta(seconds=1)
        assert (
            distance_and_azimuth(origin.latitude, origin.longitude, true.latitude, true.longitude)[0] * KM_PER_DEGREE
            < 2
        )
        assert origin.magnitude("ML") == pytest.approx(true.ml, abs=0.35)

    with centre.transaction() as connection:
        assert not has_work(centre, connection)
        assert days.has_unseen_readings(connection, DAY)
        batch = form(centre, gather(centre, connection, START, START + timedelta(hours=1)))
        listed = rework_day(centre, connection, DAY)
        assert not days.has_unseen_readings(connection, DAY)
    assert [each.id for each in listed] == [first.id, second.id]
    assert [each.arrivals for each in listed] == [each.arrivals for each in batch]


def test_a_live_event_at_a_quarry_is_marked(centre):
    load_network(centre, NETWORK)
    load_table(centre, "model", b"depth_km,vp_km_s,vs_km_s\n0,5.8,3.46\n")
    blast = replace(QUAKES[0], depth_km=0.5)
    load_table(centre, "quarries", f"latitude,longitude\n{blast.latitude},{blast.longitude}\n".encode())
    with HandPicker(centre) as worker:
        (entry,) = play(centre, worker, 0, 999, packets(NETWORK.stations, [blast], 130))
    assert str(entry.event.classification) == "suspected quarry blast"


def test_picks_wait_while_their_own_day_is_being_associated(centre):
    """These stations are known only from a list without networks."""
    places = "".join(f"{each.code},{each.latitude},{each.longitude}\n" for each in NETWORK.stations)
    deliver(centre, f"station,latitude,longitude\n{places}")
    with HandPicker(centre) as worker:
        with centre.transaction() as other:
            fresh_picks.lock_days(other, DAY, DAY)
            assert play(centre, worker, 0, 100) == []
        assert len(play(centre, worker, 0, 0)) == 1


def test_a_local_event_is_never_listed_as_a_distant_one_while_it_has_only_p_waves(centre):
    network = local_network(12)
    load_network(centre, network)
    records = packets(network.stations, [quake(70, north_km=1, east_km=-8.5), quake(130, north_km=1, east_km=10)], 150)
    with HandPicker(centre) as worker:
        for first_s, last_s in pairwise([0, *range(72, 84), *range(132, 144), 999]):
            listed = play(centre, worker, first_s, last_s, records)
    assert [each.state.listed for each in listed] == [True, True]
    assert rows(centre, "SELECT count(*) FROM solutions WHERE abs(latitude - 46.8) + abs(longitude - 8.2) > 3") == [
        (0,)
    ]


def test_in_a_swarm_new_events_come_at_once_while_large_ones_are_revised_sparingly(centre):
    network, quakes = local_network(24), [quake(70), quake(95, north_km=-9), quake(120, east_km=8)]
    load_network(centre, network)
    records, first_listed_s = packets(network.stations, quakes, 170), {}
    with HandPicker(centre) as worker:
        associator = Associator(centre, lambda: worker.now_s)
        for first_s, last_s in pairwise([0, *range(72, 172, 2)]):
            store(centre, [each for each in records if first_s <= (each.end - START).total_seconds() < last_s])
            worker.run(after_s=2)
            while associator.take_new_picks() == 0:
                pass
            first_listed_s = dict.fromkeys(rows(centre, "SELECT id FROM events"), last_s) | first_listed_s
        worker.finish()
    associate_new_picks(centre)
    assert rows(centre, "SELECT FROM fresh_picks") == []
    assert [at_s - born_s for at_s, born_s in zip(sorted(first_listed_s.values()), (70, 95, 120), strict=True)] == [
        pytest.approx(8, abs=4)
    ] * 3
    with centre.transaction() as connection:
        listed = events.entries_of_day(connection, DAY)
        for entry in listed:
            large = [each for _, each in events.origins(connection, entry.id) if each.defining_phases >= 40]
            assert 1 <= len(large) <= 12
    assert [entry.event.origin.defining_phases for entry in listed] == [pytest.approx(48, abs=3)] * 3
