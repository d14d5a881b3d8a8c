"""A busy centre reads only an event's own minutes, and an analyst's edits must come out as at a quiet one."""

from datetime import timedelta

from eidc.centre.queries import evidence
from eidc.model.times import iso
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
