"""A busy centre reads only an event's own minutes, and an analyst's edits must come out as at a quiet one."""

from dataclasses import replace
from datetime import timedelta

from eidc.centre.queries import evidence
from eidc.model.events import Magnitude
from eidc.model.times import iso
from eidc.store.bulletins import events
from tests.support.desk import Visitor
from tests.support.local_desk import QUAKES, UNPICKED, local_entries, true_onset


def reviewed(centre):
    analyst = Visitor(centre)
    analyst.log_in()
    first, second = (each.reading for each in local_entries(centre)[0].event.arrivals[:2])
    for operation, fields in (
        ("reading", {"reading": first.id, "time": iso(first.time + timedelta(seconds=0.05)), "first_motion": "D"}),
        ("add", {"station": UNPICKED, "phase": "P", "time": iso(true_onset(QUAKES[0], UNPICKED, "P"))}),
        ("disassociate", {"reading": second.id}),
        ("relocate", {}),
        ("associate", {"reading": second.id}),
        ("accept", {}),
    ):
        analyst.edit(local_entries(centre)[0], operation, **fields).raise_for_status()
    return local_entries(centre), analyst.points(f"/events/{local_entries(centre)[0].id}")


def test_edits_and_the_page_need_only_the_events_own_minutes(new_local_centre, monkeypatch):
    expected, centre = reviewed(new_local_centre()), new_local_centre()
    monkeypatch.setattr(evidence, "_BUSY", 10)
    with centre.transaction() as connection:
        gathered = evidence.gather_around(centre, connection, local_entries(centre)[0].event)
    assert max(each.time for each in gathered.observations.readings) < QUAKES[2].time
    assert reviewed(centre) == expected


def test_a_bound_on_ms_stays_through_edits(local_centre, local_analyst, monkeypatch):
    monkeypatch.setattr(evidence, "_BUSY", 10)
    entry, bound = local_entries(local_centre)[0], Magnitude("Ms", 2.9, bound="<")
    origin = replace(entry.event.origin, magnitudes=(bound, *entry.event.origin.magnitudes))
    with local_centre.transaction() as connection:
        events.save(connection, replace(entry, event=replace(entry.event, origin=origin)), local_centre.now())
    for operation in ("disassociate", "relocate"):
        reading_id = entry.event.arrivals[0].reading.id
        local_analyst.edit(local_entries(local_centre)[0], operation, reading=reading_id).raise_for_status()
        assert local_entries(local_centre)[0].event.origin.magnitudes[0] == bound
