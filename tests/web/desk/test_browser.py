"""The desk as an analyst uses it, in real Chromium. Any message on its console fails the test."""

import re

import pytest
from playwright.sync_api import expect

from eidc.web.desk.rendering import clock
from tests.support.browser import analysts_page, drag, press
from tests.support.desk import (
    DAY_PAGE,
    DOUBTFUL,
    LARGE,
    LATE_PICK_S,
    MISSED,
    WAVE_NM,
    arrival_at,
    entry_at,
)
from tests.support.reports import onset

SECONDS_IN_VIEW, SECONDS_BEFORE = 60, 15


@pytest.fixture
def page(browser, centre, console):
    with analysts_page(browser, centre, console, DAY_PAGE) as page:
        yield page


def trace_of(page, station):
    """A function from seconds after the predicted onset to a place on the screen."""
    record = page.locator(f".trace[data-station={station}] .record")
    record.scroll_into_view_if_needed()
    box = record.bounding_box()
    return lambda seconds: (box["x"] + box["width"] * (SECONDS_BEFORE + seconds) / SECONDS_IN_VIEW, box["y"] + 30)


def test_an_analyst_reviews_a_day_and_autodrm_returns_the_changes(centre, page):
    large, doubtful = entry_at(centre, LARGE), entry_at(centre, DOUBTFUL)
    press(page, "Enter", opens=f"/events/{doubtful.id}")
    press(page, "r")
    page.keyboard.type("chance association")
    press(page, "Enter", told="Rejected event")
    expect(page.locator("#event")).to_contain_text("rejected")

    press(page, "n", opens=f"/events/{large.id}")
    place = trace_of(page, "ALFA")
    picked = arrival_at(centre, LARGE, "ALFA").time_residual_s
    drag(page, place(picked), place(picked - LATE_PICK_S))
    press(page, told="Retimed ALFA")
    new_time = arrival_at(centre, LARGE, "ALFA").reading.time
    assert (new_time - onset("ALFA", LARGE)).total_seconds() == pytest.approx(0, abs=0.2)

    retimed = entry_at(centre, LARGE)
    press(page, "l")
    expect(page.locator(".preview")).to_contain_text("Moves")
    assert entry_at(centre, LARGE) == retimed
    press(page, "Enter", told="Relocated")
    relocated = entry_at(centre, LARGE).event
    assert relocated.origin.rms_s < retimed.event.origin.rms_s
    press(page, "u", told="Undid: relocated")
    assert entry_at(centre, LARGE).event == retimed.event
    press(page, "U", told="Redid: relocated")

    page.goto(f"{DAY_PAGE}/unassociated?at=2021-03-04T15:10")
    page.locator("desk-plot .mark").first.wait_for()
    plot = page.locator("desk-plot").bounding_box()
    drag(page, (plot["x"] + 5, plot["y"] + 5), (plot["x"] + plot["width"] - 5, plot["y"] + plot["height"] - 5))
    page.reload()
    expect(page.locator("[data-chosen-count]")).to_have_text("12 chosen")
    press(page, "f", opens=re.compile(r"/events/\d+$"), told="Formed event")
    formed = entry_at(centre, MISSED)
    assert (formed.event.origin.latitude, formed.event.origin.longitude) == pytest.approx((28, 57), abs=0.5)

    press(page, "b", opens=f"{DAY_PAGE}#*")
    press(page, "I", "Enter", told="Issued EIDC CEL 2021-03-04 edition 1, with 2 events")

    press(page, "R", opens="/request")
    page.get_by_label("Format").select_option("XB01")
    page.get_by_label("List").select_option("CEL")
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#reply")).to_contain_text("STOP")
    reply = page.locator("#reply").inner_text()
    assert re.findall(r"^21-03-04 +(\d+) ", reply, re.M) == [str(large.id), str(formed.id)]
    assert f"{relocated.origin.latitude:.2f}N" in reply
    assert re.findall(r"^\*(\w+) .* (\S+) +-?\d\.\d +20.00 .* M *$", reply, re.M) == [("ALFA", clock(new_time))]


def test_the_readings_are_worked_from_the_keyboard_and_on_the_traces(centre, page):
    page.goto(f"/events/{entry_at(centre, LARGE).id}")
    first, second = (each.reading.station for each in entry_at(centre, LARGE).event.arrivals[:2])
    page.locator(".pick").first.wait_for()
    press(page, "t", "j", "d", told=f"Disassociated {second}")
    assert not arrival_at(centre, LARGE, first).time_defining

    press(page, "2")
    expect(page.locator("#loose-tab")).to_contain_text(second)
    press(page, "x", "x", "g", told="Associated 2 readings")

    press(page, "1", "k", "e")
    page.keyboard.type("pP")
    press(page, "Enter", told=f"Renamed {first}")
    before = arrival_at(centre, LARGE, first).reading.time
    press(page, ">", told=f"Retimed {first}")
    assert (arrival_at(centre, LARGE, first).reading.time - before).total_seconds() == pytest.approx(0.5)

    press(page, "i")
    page.mouse.click(*trace_of(page, "LIMA")(0))
    press(page, told="Added LIMA")
    press(page, "m")
    drag(page, *map(trace_of(page, "LIMA"), (-1, 4)))
    press(page, told="Measured")
    added = arrival_at(centre, LARGE, "LIMA")
    assert (added.phase, added.codes, added.reading.amplitude_nm) == ("P", "A", pytest.approx(WAVE_NM, rel=0.05))

    press(page, "G", "F", "X", "X")
    expect(page.locator(".trace").first).to_contain_text(re.compile(r"r [01]\.\d\d.* nm"))
    press(page, "c")
    page.keyboard.type("half a thou")
    page.reload()
    press(page, "c")
    expect(page.get_by_role("textbox", name="Comment")).to_have_value("half a thou")
    expect(page.get_by_label("Response removal")).to_have_value("nm")

    press(page, "Escape", "?")
    expect(page.locator("#keys")).to_contain_text("Switch whether the slowness defines")


def test_the_table_is_sorted_and_filtered_and_the_other_pages_draw(centre, page):
    large, doubtful = (str(entry_at(centre, time).id) for time in (LARGE, DOUBTFUL))
    shown = page.locator("tr[data-key]:visible [data-main]")
    expect(shown).to_have_text([doubtful, large])
    page.get_by_role("columnheader", name="Time").click()
    expect(shown).to_have_text([large, doubtful])
    page.get_by_label("Filter").fill("lat < 20")
    expect(shown).to_have_text([doubtful])
    expect(page.locator("desk-map .mark")).to_have_count(1)
    expect(page.locator("desk-map .mark")).to_have_attribute("d", re.compile("^M[^M]+$"))

    for path in ("/", "/stations"):
        page.goto(path)
        page.locator("desk-map[data-drawn] .mark").first.wait_for()
    press(page, "Enter", opens=re.compile("/stations/."))
    page.locator("desk-plot .mark").first.wait_for()
    press(page, "M", opens="/messages")
