from datetime import timedelta

import pytest

from eidc.model.bulletins.working_list import EventState
from eidc.model.times import iso
from tests.support.centres import outgoing, rows, text_of
from tests.support.desk import DOUBTFUL, LARGE, MISSED, arrival_at, entry_at, reading_ids
from tests.support.local_desk import local_entries
from tests.support.reports import onset


@pytest.fixture
def edit(centre, analyst):
    """On the large event as it now stands."""

    def send(operation, **fields):
        response = analyst.edit(entry_at(centre, LARGE), operation, **fields)
        assert response.status_code == 200, response.text
        return response.json()

    return send


def test_the_second_analyst_is_told_and_nothing_is_overwritten(centre, analyst, admin):
    as_both_saw_it = entry_at(centre, LARGE)
    analyst.edit(as_both_saw_it, "comment", text="first")
    response = admin.edit(as_both_saw_it, "reject")
    assert response.status_code == 409
    assert "duty changed it" in response.json()["error"]
    assert entry_at(centre, LARGE).state is EventState.REVIEWED


def test_a_preview_keeps_nothing_and_keeping_gives_what_it_showed(centre, edit):
    before = entry_at(centre, LARGE)
    shown = edit("preview", depth="fixed", depth_km="120,0")["html"]
    assert entry_at(centre, LARGE) == before

    edit("relocate", depth="fixed", depth_km="120")
    origin = entry_at(centre, LARGE).event.origin
    assert origin.depth_km == 120
    assert f"{origin.latitude:.2f}°N" in shown
    edit("relocate", depth="free")
    assert entry_at(centre, LARGE).event.origin.depth_km != 120


def test_a_local_events_dialogs_are_as_fine_as_its_errors_and_its_neighbours(local_centre, local_analyst):
    first, second, third = local_entries(local_centre)
    shown, origin = local_analyst.edit(third, "preview").json()["html"], third.event.origin
    assert f"{origin.latitude:.3f}°N" in shown
    assert f">{origin.ellipse.major_km:.1f}\N{MULTIPLICATION SIGN}" in shown
    choices = local_analyst.page(f"/events/{third.id}").xpath("//*[@id='mergeable']/option/@value")
    assert choices == [str(second.id), str(first.id)]


def test_a_reading_is_renamed_retimed_and_remeasured_in_one_step_of_undo(centre, analyst, edit):
    before = arrival_at(centre, LARGE, "CHAR")
    time = before.reading.time + timedelta(seconds=0.25)
    edit("reading", reading=before.reading.id, phase="pP", time=f"{time:%Y/%m/%d %H:%M:%S.%f}", amplitude=7, period=0.5)
    after = arrival_at(centre, LARGE, "CHAR")
    assert (after.phase, after.reading.time, after.reading.amplitude_nm, after.codes) == ("pP", time, 7, "NM")

    assert (
        analyst.submit("/undo", viewing=entry_at(centre, DOUBTFUL).id).json()["go"]
        == f"/events/{entry_at(centre, LARGE).id}"
    )
    assert arrival_at(centre, LARGE, "CHAR") == before
    analyst.submit("/redo")
    assert arrival_at(centre, LARGE, "CHAR") == after


def test_readings_leave_and_join_an_event(centre, analyst, edit):
    edit("associate", reading=reading_ids(centre, LARGE, "KILO"))
    edit("disassociate", reading=reading_ids(centre, LARGE, "CHAR", "DELT"))
    analyst.submit("/readings/give", event=entry_at(centre, LARGE).id, reading=reading_ids(centre, LARGE, "DELT"))
    edit("add", station="lima", time=iso(onset("LIMA", LARGE)))
    assert arrival_at(centre, LARGE, "CHAR") is None
    assert all(arrival_at(centre, LARGE, code).time_defining for code in ("KILO", "DELT"))
    assert (arrival_at(centre, LARGE, "LIMA").phase, arrival_at(centre, LARGE, "LIMA").codes) == ("P", "A")


def test_an_event_is_split_and_merged_again(centre, analyst):
    analyst.submit("/readings/form", reading=reading_ids(centre, MISSED))
    whole = entry_at(centre, MISSED)
    half = reading_ids(centre, MISSED, "ALFA", "CHAR", "DELT", "FOXT", "HOTL", "KILO")
    assert analyst.edit(whole, "split", reading=half).status_code == 200
    (version,), (other,) = (
        rows(centre, "SELECT version FROM events WHERE id = %s", whole.id)[0],
        rows(centre, "SELECT max(id) FROM events")[0],
    )
    assert "6 of 6" in analyst.text(f"/events/{other}")

    assert analyst.edit(whole, "merge", version=version, other=other).status_code == 200
    assert "12 of 12" in analyst.text(f"/events/{whole.id}")
    assert f"merged now event {whole.id}" in analyst.text(f"/events/{other}")
    assert not analyst.page(f"/events/{other}").xpath("//*[contains(@data-post, 'accept')]")
    ((version,),) = rows(centre, "SELECT version FROM events WHERE id = %s", other)
    assert "now part of event" in analyst.submit(f"/events/{other}/accept", version=version).json()["error"]


def test_an_event_that_no_longer_meets_f2_says_so_and_cannot_be_accepted(centre, analyst):
    for arrival in entry_at(centre, DOUBTFUL).event.arrivals[:3]:
        analyst.edit(entry_at(centre, DOUBTFUL), "defining", reading=arrival.reading.id, value="time", to="off")
    entry = entry_at(centre, DOUBTFUL)
    assert "does not meet F.2: B.3.1" in analyst.text(f"/events/{entry.id}")
    assert f"Event {entry.id} does not meet the rules" in analyst.text("/")
    assert "B.3.1" in analyst.edit(entry, "accept").json()["error"]


def test_a_national_centre_is_asked_for_data(centre, edit):
    edit("ask", ndc="ABC", stations="kilo, lima")
    assert "LIMA" in text_of(outgoing(centre)[-1])


def test_bad_values_are_refused_by_name_and_change_nothing(centre, analyst):
    entry, reading = entry_at(centre, LARGE), reading_ids(centre, LARGE, "CHAR")
    noise_end = onset("CHAR", LARGE) - timedelta(seconds=1)
    for operation, fields, reason in [
        ("accept", {"version": ""}, "Version: give a whole number"),
        ("relocate", {"depth": "fixed", "depth_km": "nan"}, "Depth km: 'nan' is not a number"),
        ("relocate", {"depth": "fixed", "depth_km": "900"}, "between 0 and 700"),
        ("reading", {"reading": reading, "time": "noon"}, "Time: 'noon' is not a time"),
        ("reading", {"reading": reading, "time": "9999-12-31T23:59:59-12:00"}, "is not a time"),
        ("reading", {"reading": reading, "phase": "P", "amplitude": "five"}, "Amplitude: 'five' is not a number"),
        ("reading", {"reading": reading, "amplitude": "1e30"}, "An amplitude lies between"),
        ("reading", {"reading": reading, "amplitude": "1e9"}, "would give mb 12"),
        ("reading", {"reading": reading, "period": "0"}, "A period lies between"),
        ("reading", {"reading": reading, "time_error_s": "-1"}, "An uncertainty lies between"),
        ("reading", {"reading": reading, "first_motion": "up"}, "write C for up"),
        ("relocate", {"model": "local"}, "choose ak135 or jb"),
        ("measure", {"reading": reading, "stream": "x", "start": iso(LARGE), "end": iso(noise_end)}, "so it is noise"),
        ("reading", {"reading": reading}, "Nothing was changed"),
        ("defining", {"reading": reading, "value": "colour"}, "one of time, azimuth, slowness"),
        ("defining", {"reading": reading, "value": "slowness", "to": "on"}, "has no slowness residual"),
        ("disassociate", {"reading": ""}, "No reading is chosen"),
        ("associate", {"reading": "9" * 18}, "There is no reading"),
        ("add", {"station": "\x00", "time": iso(LARGE)}, "There is no station"),
        ("merge", {"other": "999"}, "There is no event 999"),
        ("measure", {"reading": reading, "stream": "x", "start": iso(LARGE), "end": iso(MISSED)}, "up to an hour"),
    ]:
        response = analyst.edit(entry, operation, **fields)
        assert response.status_code == 400, reason
        assert reason in response.json()["error"]
    assert entry_at(centre, LARGE) == entry


def test_a_pick_is_added_with_its_values_which_are_then_changed_without_moving_it(centre, edit):
    time = onset("LIMA", LARGE).replace(microsecond=0)
    edit("add", station="LIMA", time=iso(time), phase="P", channel="shz", first_motion="c", time_error_s="0,2")
    added = arrival_at(centre, LARGE, "LIMA").reading
    assert (added.channel, added.first_motion, added.time_error_s) == ("SHZ", "C", 0.2)
    told = edit("reading", reading=added.id, first_motion="", time_error_s="0.5")["message"]
    assert told.endswith("uncertainty 0.5 s (was 0.2 s), no first motion (was C)")
    changed = arrival_at(centre, LARGE, "LIMA")
    assert (changed.reading.time, changed.reading.first_motion, changed.codes) == (time, "", "A")


def test_the_type_is_set_and_cleared(centre, edit):
    edit("type", type="quarry blast", certainty="suspected")
    assert str(entry_at(centre, LARGE).event.classification) == "suspected quarry blast"
    edit("type", type="", certainty="known")
    assert entry_at(centre, LARGE).event.type is None
