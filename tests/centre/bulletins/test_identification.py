"""The centre gives its events their mechanisms, and marks suspected blasts."""

from dataclasses import replace

from eidc.centre.admin.backup import back_up, restore
from eidc.centre.ingest.loading import load_table
from eidc.centre.jobs.workers import work_off
from eidc.centre.queries.events import find_events, load_events
from eidc.centre.review import event_operations
from eidc.centre.review.transaction import reviewing
from eidc.model.requests.orders import Constraints
from eidc.seismology.identification.double_couples import rotation_deg
from tests.support.centres import deliver
from tests.support.first_motions import FAULT, HALF_SPACE, SOURCE, STATIONS, faulted_readings
from tests.support.local_networks import BASIN_CSV, local_readings, local_stations
from tests.support.made_readings import origin_at
from tests.support.reports import at
from tests.support.requests import follow


def the_event(centre):
    work_off(centre)
    (event,) = load_events(centre, find_events(centre, Constraints(bulletin_type="PROVISIONAL")))
    return event


def supply(centre, model, stations, readings):
    load_table(centre, "model", model.encode())
    deliver(
        centre, "station,latitude,longitude\n" + "".join(f"{s.code},{s.latitude},{s.longitude}\n" for s in stations)
    )
    rows = (f"{each.station},{each.time.isoformat()},{each.phase},{each.first_motion}\n" for each in readings)
    deliver(centre, "station,time,phase,first_motion\n" + "".join(rows))


def test_a_mechanism_follows_an_analyst_s_edits(centre):
    supply(centre, HALF_SPACE, STATIONS, [replace(r, time=r.time + (at(10) - SOURCE.time)) for r in faulted_readings()])
    event = the_event(centre)
    assert rotation_deg(event.mechanism.planes[0], FAULT) < 15
    assert "<nodalPlane2>" in follow(centre, "/fdsnws/event/1/query?catalog=PROVISIONAL").text
    with reviewing(centre, "ada") as review:
        event_operations.comment(review, event.id, "Felt.")
    assert the_event(centre).mechanism == event.mechanism
    with reviewing(centre, "ada") as review:
        event_operations.fix_depth(review, event.id, 15)
    assert rotation_deg(the_event(centre).mechanism.planes[0], event.mechanism.planes[0]) > 2


def test_a_list_of_quarries_marks_automatic_events_and_never_an_analyst_s(centre, new_centre, tmp_path):
    quarries = b"name,latitude,longitude\nPit,46.02,8.03\n"
    supply(centre, BASIN_CSV, local_stations(), local_readings(origin_at(46.02, 8.03, 0.5, at(10)), local_stations()))
    assert the_event(centre).type is None
    load_table(centre, "quarries", quarries)
    assert str(the_event(centre).classification) == "suspected quarry blast"
    back_up(centre, tmp_path / "backup")
    load_table(centre, "quarries", None)
    assert the_event(centre).type is None

    restore(centre := new_centre(), tmp_path / "backup")
    load_table(centre, "model", BASIN_CSV.encode())
    event = the_event(centre)
    assert event.type == "quarry blast"
    with reviewing(centre, "ada") as review:
        event_operations.set_type(review, event.id, None)
    load_table(centre, "quarries", quarries)
    assert the_event(centre).type is None


def test_the_mark_follows_an_analyst_s_relocation_unless_the_analyst_chose_the_type(centre):
    def after(operation, *arguments):
        with reviewing(centre, "ada") as review:
            return operation(review, event.id, *arguments).event.type

    load_table(centre, "quarries", b"name,latitude,longitude\nPit,46.02,8.03\n")
    supply(centre, BASIN_CSV, local_stations(), local_readings(origin_at(46.02, 8.03, 0.5, at(10)), local_stations()))
    event = the_event(centre)
    assert [after(event_operations.fix_depth, km) for km in (1, 5, 0)] == ["quarry blast", None, "quarry blast"]
    after(event_operations.set_type, None)
    assert after(event_operations.relocate) is None
    assert [after(event_operations.fix_depth, km) for km in (5, 0)] == [None, None]
    after(event_operations.set_type, "quarry blast", "suspected")
    assert after(event_operations.fix_depth, 5) == "quarry blast"
