"""Each of these sequences once lost an analyst's work, or changed values that nobody had touched."""

from dataclasses import replace
from datetime import timedelta

import obspy
import pytest

from eidc.centre.admin.backup import back_up, restore
from eidc.centre.admin.export import Extract, format_for
from eidc.centre.bulletins.cycle import run_cycle
from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.queries import evidence
from eidc.centre.review import event_operations as events
from eidc.centre.review import phase_operations as phases
from eidc.centre.review.history import redo, undo
from eidc.centre.review.transaction import ConflictError, reviewing
from eidc.formats.files.reader import read_messages
from eidc.formats.quakeml import writer as quakeml
from eidc.formats.xb import writer as xb
from eidc.store.bulletins import days
from eidc.store.bulletins import events as stored
from tests.centre.review.sequences.networks import Mailed, arrival, ids
from tests.support.centres import deliver
from tests.support.reports import DAY, STATIONS, at, earthquake, onset, report, section, stock

HALF = ("ALFA", "CHAR", "ECHO", "FOXT", "JULT")


@pytest.fixture
def centre(new_centre, new_database, stocked, request):
    """A test that takes `entry` starts from the mailed network, and the others stock their own."""
    return new_centre(database_url=stocked(Mailed) if "entry" in request.fixturenames else new_database())


@pytest.fixture
def entry(analyst):
    return analyst.working_list()[0]


def retimed(analyst, entry, station):
    reading = arrival(entry.event, station).reading
    analyst.do(phases.retime, entry.id, reading.id, time := reading.time + timedelta(seconds=0.3))
    return time


def test_work_goes_through_a_split_a_merge_and_a_backup_into_every_format(
    centre, new_centre, analyst, colleague, entry, tmp_path
):
    time, alfa = retimed(analyst, entry, "ALFA"), ids(entry, "ALFA")[0]
    analyst.do(phases.revise, entry.id, alfa, {"amplitude_nm": 44, "first_motion": "D", "time_error_s": 0.25})
    rest, new = analyst.do(events.split, entry.id, ids(entry, *HALF))
    colleague.do(phases.rename, new.id, ids(entry, "ECHO")[0], "pP")
    colleague.do(phases.set_defining, new.id, ids(entry, "ECHO")[0], time=False)
    analyst.do(events.merge, rest.id, new.id, seen={rest.id: rest.version})
    analyst.do(events.relocate, entry.id, "jb")
    analyst.do(phases.disassociate, entry.id, [alfa])
    back_up(centre, tmp_path / "backup")

    restore(centre := new_centre(), tmp_path / "backup")
    with reviewing(centre, "first") as review:
        phases.associate(review, entry.id, [alfa])
    cel = issue_now(centre, "CEL", DAY)
    for name in ("cel.ims", "cel.xml"):
        format_for(tmp_path / name, None).write(Extract(centre, at(0), at(24)), tmp_path / name)
    texts = [(tmp_path / "cel.ims").read_bytes(), (tmp_path / "cel.xml").read_bytes(), "".join(xb.write(cel)).encode()]
    read = [next(iter(read_messages(text, received=centre.now()))).contents.bulletins[0] for text in texts]
    for event in (bulletin.events[0] for bulletin in (cel, *read)):
        by_station = {each.reading.station: each for each in event.arrivals if each.phase != "LR"}
        ours, theirs = by_station["ALFA"], by_station["ECHO"]
        assert (ours.reading.time, ours.reading.amplitude_nm, ours.codes) == (time, 44, "M")
        assert ours.reading.first_motion == "D"
        assert "Earth model chosen by the analyst: jb" in (*event.comments, *event.origin.comments)
        assert (theirs.phase, theirs.time_defining, theirs.codes) == ("pP", False, "N")
    (event,) = (each for each in obspy.read_events(tmp_path / "cel.xml") if any(p.polarity for p in each.picks))
    (pick,) = (each for each in event.picks if each.waveform_id.station_code == "ALFA")
    assert (pick.time, pick.polarity, pick.time_errors.uncertainty) == (obspy.UTCDateTime(time), "negative", 0.25)
    assert pick.evaluation_mode == "manual"


def test_work_that_an_earlier_release_stored_is_known_by_its_codes(centre, analyst, entry):
    time = retimed(analyst, entry, "ALFA")
    marked = analyst.do(phases.set_defining, entry.id, ids(entry, "ECHO")[0], time=False)
    with reviewing(centre, "first") as review:
        arrivals = tuple(replace(each, set_by_analyst=()) for each in marked.event.arrivals)
        review.put(marked, replace(marked, event=replace(marked.event, arrivals=arrivals)))
        review.note("accept", "as the release stored it")
    analyst.do(phases.disassociate, entry.id, ids(entry, "ALFA", "ECHO"))
    event = analyst.do(phases.associate, entry.id, ids(entry, "ALFA", "ECHO")).event
    assert (arrival(event, "ALFA").reading.time, arrival(event, "ALFA").codes) == (time, "M")
    assert not arrival(event, "ECHO").time_defining


def test_an_undo_does_not_take_back_what_a_colleague_has_set_in_another_event(centre, analyst, colleague, entry):
    other, entry = analyst.working_list()
    moved = ids(entry, "ALFA")
    analyst.do(phases.disassociate, entry.id, moved)
    colleague.do(phases.associate, other.id, moved)
    colleague.do(phases.revise, other.id, moved[0], {"period_s": 0.7})
    colleague.do(phases.disassociate, other.id, moved)
    with pytest.raises(ConflictError, match="worked on the reading ALFA"):
        undo(centre, "first")


def test_a_redo_does_not_take_back_what_a_colleague_has_redone(centre, analyst, colleague, entry):
    retimed(colleague, entry, "ALFA")
    undo(centre, "second")
    retimed(analyst, entry, "BRVO")
    undo(centre, "first")
    redo(centre, "second")
    with pytest.raises(ConflictError, match="second has worked on the event since"):
        redo(centre, "first")


def test_ms_follows_at_once_when_a_section_is_parted_or_joined(centre, analyst):
    stock(centre, *map(Mailed.first_section, STATIONS))
    (entry,) = analyst.working_list()

    def stations_in_ms(entry):
        return next(each.stations for each in entry.event.origin.magnitudes if each.type == "Ms")

    primary = [arrival(entry.event, "CHAR").reading.id]
    assert stations_in_ms(entry) == 3
    assert stations_in_ms(analyst.do(phases.disassociate, entry.id, primary)) == 2
    assert stations_in_ms(analyst.do(phases.associate, entry.id, primary)) == 3
    rest, new = analyst.do(events.split, entry.id, [*primary, *ids(entry, "ALFA", "ECHO", "FOXT", "JULT")])
    assert stations_in_ms(rest) == 2
    assert stations_in_ms(analyst.do(events.merge, rest.id, new.id)) == 3


def test_the_bound_on_ms_rests_on_the_whole_days_noise_whatever_is_done(centre, analyst, monkeypatch):
    """The quiet stations measure their long-period noise only hours after the event. A busy day's sample has them."""
    noisy = [section(code, at(10, 40), "T1.00A2.0 LPZ NBT20A9000") for code in ("ALFA", "BRVO")]
    quiet = [section(code, at(20, 3 * n), "T1.00A2.0 LPZ NBT20A30") for n, code in enumerate(("CHAR", "HOTL", "GOLF"))]
    stock(centre, *earthquake(at(10), list(STATIONS)[:10]), *noisy, *quiet)
    (entry,) = analyst.working_list()
    (bound,) = (each for each in issue_now(centre, "IEL", DAY).events[0].origin.magnitudes if each.type == "Ms")
    assert bound.bound == "<"
    assert bound in entry.event.origin.magnitudes
    for operation, *arguments in [
        (events.accept,),
        (events.comment, "seen"),
        (phases.disassociate, ids(entry, "DELT")),
    ]:
        assert bound in analyst.do(operation, entry.id, *arguments).event.origin.magnitudes
    deliver(centre, report(*earthquake(at(10), ["KILO"]), serial=2))
    assert bound in analyst.working_list()[0].event.origin.magnitudes
    monkeypatch.setattr(evidence, "_BUSY_DAY", 5)
    assert bound in analyst.do(phases.disassociate, entry.id, ids(entry, "ECHO")).event.origin.magnitudes


def test_an_undone_edit_leaves_the_event_as_the_page_shows_it(centre, analyst, entry):
    retimed(analyst, entry, "ALFA")
    undo(centre, "first")
    with centre.transaction() as connection:
        assert not days.latest_stale_hour(connection)
        page = stored.own_entry(connection, entry.id)
    deliver(centre, report(section("LIMA", at(10, 55)), serial=2))
    run_cycle(centre)
    assert analyst.do(events.accept, entry.id, seen={page.id: page.version}).event.arrivals == entry.event.arrivals


def test_an_undo_does_not_lose_the_readings_that_came_meanwhile(centre, analyst, entry):
    retimed(analyst, entry, "ALFA")
    deliver(centre, report(*earthquake(at(10), ["KILO"]), serial=2))
    run_cycle(centre)
    undo(centre, "first")
    assert arrival(analyst.working_list()[0].event, "KILO").time_defining


def test_a_reading_that_waits_to_be_associated_joins_after_an_edit_but_none_that_was_taken_out(centre, analyst, entry):
    for serial, (late, unwanted) in enumerate([("KILO", "ALFA"), ("LIMA", "KILO")], 2):
        deliver(centre, report(*earthquake(at(10), [late]), serial=serial))
        analyst.do(phases.disassociate, entry.id, ids(entry, unwanted))
        entry = analyst.working_list()[0]
        assert (len(ids(entry, late)), ids(entry, unwanted)) == (1, [])
    assert not ids(entry, "ALFA")


def test_a_station_that_is_left_out_has_no_weight_in_quakeml(centre, analyst, entry, tmp_path):
    counted = arrival(entry.event, "ALFA").magnitudes
    analyst.do(phases.set_counted, entry.id, ids(entry, "ALFA")[0], "mb", False)
    event = analyst.do(events.relocate, entry.id).event
    (path := tmp_path / "event.xml").write_text("".join(quakeml.write([event])))

    (theirs,) = obspy.read_events(path)
    (mb,) = (each for each in theirs.magnitudes if each.magnitude_type == "mb")
    weights = {each.station_magnitude_id: each.weight for each in mb.station_magnitude_contributions}
    left_out = [each for each in theirs.station_magnitudes if weights.get(each.resource_id) == 0]
    assert [(each.waveform_id.station_code, each.mag) for each in left_out] == [("ALFA", counted[0].value)]
    assert mb.station_count == len(weights) - 1

    (message,) = read_messages(path.read_bytes(), received=centre.now())
    ours = arrival(message.contents.bulletins[0].events[0], "ALFA")
    assert (ours.magnitudes, ours.left_out_of, ours.magnitudes_left_out) == ((), ("mb",), counted)
    again = arrival(analyst.do(phases.set_counted, entry.id, ids(entry, "ALFA")[0], "mb", True).event, "ALFA")
    assert (again.magnitudes, again.magnitudes_left_out) == (counted, ())


def test_a_correction_changes_only_what_the_analyst_has_left_alone(centre, analyst, entry):
    time = retimed(analyst, entry, "ALFA")
    deliver(centre, report(section("ALFA", onset("ALFA", at(10)) - timedelta(seconds=0.2), "T1.00A33.0"), serial=2))
    reading = arrival(analyst.working_list()[0].event, "ALFA").reading
    assert (reading.time, reading.amplitude_nm) == (time, 33)


def test_an_edition_says_so_when_f2_overrules_an_analysts_mark(centre, analyst, entry):
    reading = arrival(entry.event, "BRVO").reading
    analyst.do(phases.retime, entry.id, reading.id, reading.time + timedelta(seconds=9))
    analyst.do(phases.set_defining, entry.id, reading.id, time=True)
    cel = issue_now(centre, "CEL", DAY)
    assert cel.comments == (f"Event {entry.id}: F.2 does not let BRVO P define as the analyst chose.",)
    assert arrival(analyst.working_list()[0].event, "BRVO").time_defining
