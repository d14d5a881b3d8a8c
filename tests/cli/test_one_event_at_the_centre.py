"""`report`, `locate`, `export` and `compare` on a centre whose analyst has merged two events."""

import re
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import obspy
import pytest

import eidc
from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.review.event_operations import merge, reject, split
from eidc.centre.review.transaction import reviewing
from eidc.formats import miniseed
from eidc.formats.files.event_files import write_event_file
from eidc.formats.gse.bulletins import write_bulletin
from eidc.model.events import Bulletin, Event, Magnitude, Origin
from eidc.model.problems import InputError
from eidc.model.stations import StreamId
from tests.support.browser import chromium
from tests.support.centres import deliver
from tests.support.command import run, sections_of
from tests.support.instruments import segment
from tests.support.reports import DAY, at, earthquake, onset, stock
from tests.support.stocked import data_message, snapshot

THEIRS = Origin(
    time=at(9) - timedelta(seconds=2),
    latitude=36.1,
    longitude=70.1,
    depth_km=25.0,
    author="ISC",
    magnitudes=(Magnitude("mb", 4.0),),
)


@pytest.fixture(scope="module")
def held(new_module_centre):
    centre = new_module_centre()
    stock(centre, *(line for hour in (3, 9, 15) for line in earthquake(at(hour))))
    samples, stream = np.random.default_rng(1).integers(-99, 99, 1000), StreamId("", "ALFA", "", "SHZ")
    starts = (onset("ALFA", at(hour)) - timedelta(seconds=10) for hour in (3, 9))
    deliver(centre, b"".join(miniseed.write([segment(samples, stream=stream, start=start) for start in starts])))
    deliver(centre, data_message(1, write_bulletin([Event(origin=THEIRS)], "IMS1.0", title="Theirs")))
    _, event, rejected = issue_now(centre, "IEL", DAY).events
    with reviewing(centre, "analyst") as desk:
        split(desk, event.id, [each.reading.id for each in event.arrivals[::2]])
    (merged,) = (each for each in issue_now(centre, "CEL", DAY).events if each.id > rejected.id)
    with reviewing(centre, "analyst") as desk:
        merge(desk, event.id, merged.id)
    with reviewing(centre, "analyst") as desk:
        reject(desk, rejected.id)
    return SimpleNamespace(centre=centre, event=event, merged=merged, rejected=rejected)


@pytest.fixture(autouse=True)
def _at_the_centre(held, monkeypatch, tmp_path):
    monkeypatch.setenv("EIDC_DATABASE_URL", held.centre.settings.database_url.get_secret_value())
    monkeypatch.chdir(tmp_path)


def test_a_merged_id_gives_the_report_of_the_event_that_took_it(held, tmp_path):
    run("report", held.merged.id)
    path = tmp_path / f"event-{held.event.id}.html"
    parts = sections_of(path.read_text())
    assert f"Event {held.merged.id} was merged into event {held.event.id}" in parts["verdict"]
    assert "Edited by an analyst, and not yet accepted" in parts["origin"]
    assert "ALFA SHZ" in parts["records"]
    assert "<td>ISC</td>" in parts["others"]
    assert "hold 1 earlier event within" in parts["earlier"]
    with chromium() as browser:
        page, asked = browser.new_page(java_script_enabled=False, viewport={"width": 400, "height": 800}), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(path.as_uri())
        boxes = [each.bounding_box() for each in page.locator("figure > svg").all()]
        assert len(boxes) >= 7
        assert all(box["height"] > 30 and box["x"] + box["width"] <= 400 for box in boxes)
        assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 5
    assert asked == [path.as_uri()]


def test_a_rejected_event_s_report_says_so(held, tmp_path):
    run("report", held.rejected.id, "--output", "a.html")
    assert "An analyst has rejected this event" in sections_of((tmp_path / "a.html").read_text())["verdict"]


def test_locate_changes_nothing(held):
    before = snapshot(held.centre)
    result = run("locate", held.merged.id, "--depth-km", 200, "--without", "ALFA", "--output", "new.ims")
    assert f"is now part of event {held.event.id}" in result.stderr
    origin = eidc.read("new.ims").bulletins[0].events[0].origin
    assert (origin.depth_km, origin.defining_stations) == (200, 11)
    assert snapshot(held.centre) == before


def test_one_event_is_exported_with_its_own_waveforms(held, tmp_path):
    for name in ("a.xml", "a.mseed", "a.css", "a.kml", "a.stationxml"):
        run("export", held.merged.id, "--output", name)
    (event,) = obspy.read_events("a.xml")
    assert abs(event.preferred_origin().time - obspy.UTCDateTime(at(9))) < 5
    assert [trace.stats.starttime.hour for trace in obspy.read("a.mseed")] == [9]
    assert (tmp_path / "a.kml").read_text().count("<Placemark>") == 1
    assert len(obspy.read_inventory("a.stationxml").get_contents()["stations"]) == 12
    tables = {
        path.suffix: len(path.read_text(errors="replace").splitlines()) for path in (tmp_path / "a.css").glob("*.*")
    }
    assert (tables[".event"], tables[".wfdisc"], tables[".arrival"]) == (1, 1, len(event.picks))


def test_a_catalogue_gives_the_event_as_it_was_issued(held):
    run("export", held.merged.id, "--catalog", "CEL", "--output", "a.csv")
    assert eidc.read("a.csv").bulletins[0].events[0].origin.defining_stations == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["report", "999"], "there is no event 999"),
        (["locate", "9" * 25], "there is no event"),
        (["export", "999", "--output", "a.kml"], "there is no event 999"),
        (["export", "1", "--day", "2021-03-04", "--output", "a.kml"], "either an event's id or a span"),
        (["report", "1", "--stations", "a.csv"], "--stations can only go with a file"),
        (["report", "1", "--output", "a.pdf"], "must end in .html"),
        (["compare", "IEL", "NOPE"], "no such file, and at the centre there is no bulletin NOPE; there are IEL"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        run(*arguments)


def test_compare_reads_catalogues_and_shows_depth_and_magnitude(held):
    assert run("compare", "iel", "PROVISIONAL").stdout.splitlines()[-1].startswith("2 matched, 1 missed, 0 extra")
    (line,) = (each for each in run("compare", "XYZ", "IEL").stdout.splitlines() if each.startswith("matched"))
    ours = held.event.origin
    assert line.split()[-5:] == ["mb", "4.0", f"{ours.magnitude('mb') - 4:+.1f}", "25.0", f"{ours.depth_km - 25:+.1f}"]


def test_a_file_s_days_or_a_span_limit_the_catalogue(tmp_path):
    write_event_file(tmp_path / "a.csv", Bulletin(events=(Event(origin=replace(THEIRS, time=at(40))),)))
    assert run("compare", "a.csv", "IEL").stdout.endswith("0 matched, 1 missed, 0 extra\n")
    assert run("compare", "a.csv", "IEL", "--day", DAY).stdout.endswith("0 matched, 0 missed, 3 extra\n")
