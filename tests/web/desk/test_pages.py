from dataclasses import replace
from urllib.parse import urldefrag

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from eidc.centre.admin import accounts
from eidc.model.bulletins.working_list import EventState
from eidc.model.events import Bulletin
from eidc.store.bulletins import editions, events
from tests.support.centres import deliver, deliver_mail
from tests.support.desk import DAY_PAGE, DOUBTFUL, LARGE, MISSED, PASSWORD, Visitor, arrival_at, entry_at, reading_ids
from tests.support.reports import DAY, report

MARKUP = "<img src=x onerror=alert(1)>'\""


def crawl(visitor):
    """Each page that links lead to from the overview, with one of each kind of reading and message."""
    waiting, seen = ["/"], {"/"}
    while waiting:
        page = visitor.page(path := waiting.pop())
        yield path, page
        for link in page.xpath("//a[not(@download)]/@href | //desk-fragment/@src"):
            link = urldefrag(path.partition("?")[0] + link if link.startswith("?") else link).url
            kind = "".join(each for each in link if not each.isdigit())
            kind = link if link.startswith("/events") else "/stations/" if link.startswith("/stations/") else kind
            if kind not in seen and not link.startswith(("/login", "/fdsnws", "/feeds")):
                seen.add(kind)
                waiting.append(link)


def add_peers_list(centre):
    """It has our large event a degree farther north, and lacks the doubtful one."""
    event = entry_at(centre, LARGE).event
    event = replace(event, origin=replace(event.origin, latitude=event.origin.latitude + 1, author="STO"))
    with centre.transaction() as connection:
        stored = events.create(connection, event, EventState.WITHDRAWN, centre.now(), "STO").event
        editions.add(connection, Bulletin(events=(stored,), kind="CEL", day=DAY, edition=1), centre.now(), "STO")


def test_every_link_leads_to_a_page_with_labelled_controls_and_no_senders_markup(centre, admin, public):
    add_peers_list(centre)
    admin.edit(entry_at(centre, LARGE), "comment", text=MARKUP)
    admin.edit(entry_at(centre, DOUBTFUL), "reject", reason=MARKUP)
    admin.submit(f"{DAY_PAGE}/issue")
    deliver(centre, report(f"ALFA EP031000.0 (({MARKUP})) {MARKUP}", serial=4), sender=MARKUP)
    deliver_mail(centre, report(f"ALFA {MARKUP}", serial=5), Subject=MARKUP)

    pages = [*crawl(admin), *crawl(public)]
    assert len(pages) > 40
    assert sum(MARKUP in page.text_content() for _, page in pages) >= 5
    for path, page in pages:
        assert not page.xpath("//*[@onerror or @style] | //style | //script[not(@src)]"), path
        assert all(each.startswith("/") for each in page.xpath("//@src | //link/@href")), path
        controls = "(//input[not(@type='hidden')] | //select | //textarea | //button[not(normalize-space())])"
        assert not page.xpath(f"{controls}[not(@aria-label or ancestor::label or @id=//label/@for)]"), path


def test_a_new_centre_says_what_to_do(new_centre):
    centre = new_centre()
    accounts.add_user(centre, "duty", "analyst", PASSWORD)
    visitor = Visitor(centre)
    visitor.log_in()
    assert len(list(crawl(visitor))) >= 8
    assert "eidc ingest" in visitor.text("/")
    assert "eidc stations import" in visitor.text("/stations")


def test_the_overview_gives_the_stage_the_deadline_and_what_is_wrong(centre, analyst):
    deliver_mail(centre, report("ALFA EP031000.0", serial=9), sender="stranger@other.example")
    text = analyst.text("/")
    assert "✓ IEL CEL FEB CEL in 2 d 18 h" in text
    assert "1 message held" in text


def test_doubtful_events_come_first_and_rejected_ones_last(centre, analyst):
    large, doubtful = entry_at(centre, LARGE), entry_at(centre, DOUBTFUL)
    assert [point["key"] for point in analyst.points(DAY_PAGE)] == [doubtful.id, large.id]
    assert len(analyst.points(DAY_PAGE, "loose")) == 13

    analyst.edit(doubtful, "reject")
    assert [point["key"] for point in analyst.points(DAY_PAGE)] == [large.id, doubtful.id]
    assert len(analyst.points(DAY_PAGE, "loose")) == 13 + len(doubtful.event.arrivals)


def test_changes_between_editions_are_listed(centre, analyst, public):
    analyst.edit(entry_at(centre, DOUBTFUL), "reject")
    analyst.submit("/readings/form", reading=reading_ids(centre, MISSED))
    analyst.submit(f"{DAY_PAGE}/issue")
    page = public.page(f"{DAY_PAGE}/changes")
    assert page.xpath("//main//h2/text()") == ["IEL → CEL 1"]
    assert page.xpath("//main//td/span[contains(@class, 'badge')]/text()")[-2:] == ["dropped", "added"]


def test_another_centres_solutions_stand_beside_ours(centre, analyst):
    add_peers_list(centre)
    text = analyst.text(f"{DAY_PAGE}/others")
    assert "STO CEL 1 1 in both, 1 only ours, 0 only theirs" in text
    assert "in both 111 +0.0" in text
    assert "another centre's list" in analyst.text(f"/events/{entry_at(centre, LARGE).id}")


def test_the_event_page_has_verdicts_silent_stations_and_curves(centre, analyst):
    path = f"/events/{entry_at(centre, LARGE).id}"
    assert "✓ B.3.110 defining observations at 10 stations" in analyst.text(path)
    silent = [point["label"] for point in analyst.points(path) if "cross" in point["look"]]
    assert "KILO: listening, but silent" in silent
    (late,) = (point for point in analyst.points(path) if point.get("station") == "ALFA")
    assert late["residual"] == pytest.approx(arrival_at(centre, LARGE, "ALFA").time_residual_s, abs=1e-3)
    assert "KILO" in analyst.page(f"{path}/loose").xpath("//tr[.//span='fits']/th/text()")


def test_a_reading_leads_to_its_line_and_its_corrections(centre, analyst):
    reading = arrival_at(centre, LARGE, "CHAR").reading
    (line,) = analyst.page(f"/readings/{reading.id}").xpath("//*[@class='wanted']/text()")
    assert f"CHAR EP{reading.time:%H%M%S}" in line

    deliver(centre, report(line.replace("A20.0", "A30.0"), serial=3, sent="210305 0530"))
    text = analyst.text(f"/readings/{reading.id}")
    assert "A30.0" in text
    assert "Corrected from CHAR P" in text


def test_a_stations_residuals_are_those_of_its_arrivals(centre, public):
    expected = [arrival_at(centre, time, "ALFA").time_residual_s for time in (LARGE, DOUBTFUL)]
    assert [point["residual"] for point in public.points("/stations/alfa")] == pytest.approx(expected, abs=1e-3)


def test_the_request_form_runs_a_request(public):
    text = "BEGIN IMS1.0\r\nMSG_TYPE REQUEST\r\nMSG_ID 1\r\nSTA_LIST ALFA\r\nSTATION IMS1.0\r\nSTOP"
    assert "ALFA" in public.submit("/request/reply", text=text).json()["reply"].partition("DATA_TYPE STATION")[2]
    download = public.submit("/request/download", text=text)
    assert download.headers["content-disposition"].startswith("attachment")
    assert download.text.endswith("STOP\n")


def test_data_typed_into_the_request_form_are_not_believed(centre, public):
    before = reading_ids(centre, LARGE)
    public.submit("/request/reply", text=report("ALFA EP033000.0", serial=7))
    assert reading_ids(centre, LARGE) == before


def test_what_does_not_exist_gives_a_page_that_says_so(analyst):
    for path in (
        *("/nothing", "/events/999", f"/events/{'9' * 5000}", "/events/1?origin=999", "/days/1999-01-01"),
        *(f"{DAY_PAGE}?edition=99", "/stations/NONE", "/stations/%00", "/stations?day=1999-01-01"),
        *("/messages/99", "/readings/999", "/outbox/99", "/outbox/99/raw"),
    ):
        response = analyst.get(path)
        assert (response.status_code, "Not Found" in response.text) == (404, True), path
    assert "is not a day" in analyst.get("/days/0001-01-01").text


ODD = [
    "",
    "0",
    "1",
    "-1",
    "9" * 18,
    "9" * 19,
    "1e999",
    "nan",
    "\x00",
    "²",
    "0001-01-01",
    "2999-12-31T23:59",
    "1-2",
    "1,2",
]


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    name=st.sampled_from(["at", "edition", "origin", "page", "band", "before", "line", "part", "search", "day"]),
    value=st.sampled_from(ODD) | st.text(max_size=8),
)
def test_no_query_value_crashes_a_page(analyst, name, value):
    for path in ("/days", f"{DAY_PAGE}/unassociated", "/events/2/waveforms", "/messages", "/messages/2", "/request"):
        assert analyst.get(path, params={name: value}).status_code in (200, 400, 404)
