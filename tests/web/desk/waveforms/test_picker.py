"""The picker as an analyst uses it, in real Chromium."""

import re

import pytest
from playwright.sync_api import expect

from eidc.model.bulletins.working_list import EventState
from tests.support.browser import analysts_page, drag, press
from tests.support.desk import LARGE, LATE_PICK_S, arrival_at, entry_at
from tests.support.local_desk import QUAKES, TURNED, UNPICKED, local_entries, true_onset
from tests.support.reports import onset
from tests.support.servers import wait_for

INKS = {"light": 38, "dark": 207}
"""These are the reds of the traces' colour in each theme."""
HAS_INK = """([selector, red]) => {
  const canvas = document.querySelector(selector);
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((value, at) => at % 4 === 0 && data[at + 3] > 80 && Math.abs(value - red) < 6).length > 300;
}"""

NONE_CUT_OFF = "cells => cells.every(cell => cell.matches(':first-child') || cell.scrollWidth <= cell.clientWidth)"


def redraws_in_each_theme(page, viewer):
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        wait_for(lambda theme=theme: page.evaluate(HAS_INK, [f".{viewer} canvas", INKS[theme]]), 120)


def shows(page, station, *channels):
    rows = page.locator(f".picker[aria-busy=false] .trace[data-station={station}] b")
    rows.get_by_text(channels[-1]).wait_for()
    expect(rows).to_have_text(list(channels))


def meanings_of(page, key):
    """Gives the lines of the list of keys that say that this key acts now."""
    press(page, "?")
    lines = page.locator(f".key-list div:has(.acts:text-is('{key}')) > dd").all_inner_texts()
    press(page, "Escape")
    return lines


def saved(page):
    """`expect` would describe the whole page each time that it looks, which costs more than the edit."""
    page.locator("body[aria-busy=false]").wait_for()


def place_of(page, row, time):
    """Finds a time on a row of the picker as an analyst does, by what the hairline reads."""
    box = page.locator(".picker .record").nth(row).bounding_box()
    xs, y, seconds = (round(box["x"]) + 10, round(box["x"] + box["width"]) - 10), box["y"] + box["height"] / 2, []
    for x in xs:
        page.mouse.move(x, y, steps=2)
        hours, minutes, rest = map(float, page.locator(".hairline").inner_text().split(":"))
        seconds.append(3600 * hours + 60 * minutes + rest)
    return xs[0] + (xs[1] - xs[0]) * (time.timestamp() % 86400 - seconds[0]) / (seconds[1] - seconds[0]), y


def picks_at(centre, station):
    arrivals = local_entries(centre)[0].event.arrivals
    own = (each for each in arrivals if each.reading.station == station)
    return {each.reading.channel if each.phase == "IAML" else each.phase: each.reading for each in own}


def late_s(reading, wave):
    return (reading.time - true_onset(QUAKES[0], reading.station, wave)).total_seconds()


def test_an_analyst_picks_a_local_event_by_key_and_by_mouse(browser, local_centre, console):
    first, second, _ = local_entries(local_centre)
    with analysts_page(browser, local_centre, console, f"/events/{first.id}") as page:
        page.locator(".section .trace").first.wait_for()
        expect(page.locator(".section .trace")).to_have_count(12)
        expect(page.locator(".section .trace").first).to_contain_text(re.compile(r"S001.*\d\.\d km.*Pg ▲Sg$"))
        assert meanings_of(page, "1") == ["Readings"]
        press(page, "H")
        shows(page, "S001", "EHZ", "EHN", "EHE")
        assert meanings_of(page, "1") == ["Pick the P wave, with a click or Enter"]

        page.locator(".readings tr", has_text="S003").last.locator("th").click()
        shows(page, "S003", "EHZ", "EHN", "EHE")
        expect(page.locator(".readings tr.cursor")).to_contain_text("IAML")

        # The keys come faster than the server adds the pick that they change.
        press(page, "}")
        shows(page, UNPICKED, "EHZ", "EHN", "EHE")
        press(page, "1", "Enter", "4", "E", "E", ".", ".")
        expect(page.locator(".picker .pick").first).to_contain_text("▼")
        press(page, "Z")
        shows(page, UNPICKED, "EHZ", "EHR", "EHT")
        press(page, "2", "+", "+")
        page.mouse.click(*place_of(page, 2, true_onset(QUAKES[0], UNPICKED, "S")))
        saved(page)
        picks = picks_at(local_centre, UNPICKED)
        assert list(picks) == ["P", "S"]
        p_wave, s_wave = picks.values()
        assert (p_wave.channel, p_wave.first_motion, p_wave.time_error_s) == ("EHZ", "D", 0.02)
        assert (late_s(p_wave, "P"), late_s(s_wave, "S")) == pytest.approx((0.02, 0), abs=0.012)
        assert s_wave.channel == "EHT"
        added = [each for each in local_entries(local_centre)[0].event.arrivals if each.reading.station == UNPICKED]
        assert [(each.time_defining, abs(each.time_residual_s) < 0.04) for each in added] == [(True, True)] * 2
        expect(page.locator("tr.cursor")).to_contain_text(re.compile(f"{UNPICKED}.*S"))

        # Setting S again moves it. Dragging with Shift gives its uncertainty, and the buttons its first motion.
        press(page, "Shift+ArrowRight", "Enter", told="Retimed")
        moved = picks_at(local_centre, UNPICKED)["S"]
        assert (moved.id, moved.time > s_wave.time) == (s_wave.id, True)
        here, there = place_of(page, 1, moved.time), place_of(page, 1, s_wave.time)
        page.keyboard.down("Shift")
        drag(page, here, there)
        page.keyboard.up("Shift")
        page.get_by_role("button", name="Up").click()
        saved(page)
        picks = picks_at(local_centre, UNPICKED)
        assert picks["S"].time_error_s == pytest.approx((moved.time - s_wave.time).total_seconds(), abs=0.01)
        assert picks["P"].first_motion == "C"

        press(page, "0", "m")
        shows(page, UNPICKED, "EHZ", "EHN", "EHE")
        press(page, "Enter", told="Added")
        amplitude = picks_at(local_centre, UNPICKED)["EHN"]
        expect(page.locator(".picker [data-channel=EHN] .amplitude span")).to_have_text(
            f"{amplitude.amplitude_nm:g} nm"
        )
        assert local_entries(local_centre)[0].event.preferred_magnitude.stations == 12
        page.locator(".readings [name=Md]").first.click()
        press(page, told="out of the Md")
        assert page.locator(".readings :is(th, td)").evaluate_all(NONE_CUT_OFF)

        # A smaller swing replaces the channel's automatic amplitude, and noise is refused.
        page.get_by_label("Station in the picker").select_option(TURNED)
        shows(page, TURNED, "EHZ", "EH1", "EH2")
        before = picks_at(local_centre, TURNED)
        p_place, s_place = (place_of(page, 1, before[phase].time) for phase in ("Pg", "Sg"))
        drag(page, (p_place[0] - 60, p_place[1]), (p_place[0] - 20, p_place[1]))
        press(page, told="it is noise")
        assert "400" in console.pop()
        drag(page, p_place, (s_place[0] - 20, s_place[1]))
        press(page, told="Retimed")
        after = picks_at(local_centre, TURNED)["EH1"]
        assert (after.id, after.amplitude_nm < before["EH1"].amplitude_nm / 2) == (before["EH1"].id, True)

        redraws_in_each_theme(page, "picker")

        press(page, "1", ">", "a", "n", opens=f"/events/{second.id}")
        assert (picks_at(local_centre, TURNED)["Pg"].time - before["Pg"].time).total_seconds() == pytest.approx(0.1)
        assert local_entries(local_centre)[0].state is EventState.REVIEWED
        shows(page, TURNED, "EHZ", "EH1", "EH2")


def test_a_distant_events_p_is_set_on_a_lone_vertical(browser, centre, console):
    with analysts_page(browser, centre, console, f"/events/{entry_at(centre, LARGE).id}") as page:
        page.locator(".section .trace").first.wait_for()
        redraws_in_each_theme(page, "section")
        page.get_by_role("button", name="ALFA", exact=True).click()
        shows(page, "ALFA", "SHZ")
        old = arrival_at(centre, LARGE, "ALFA").reading
        press(page, "1", "+", "+")
        page.mouse.click(*place_of(page, 0, onset("ALFA", LARGE)))
        press(page, told="Retimed ALFA")
        new = arrival_at(centre, LARGE, "ALFA").reading
        assert (new.id, (old.time - new.time).total_seconds()) == (old.id, pytest.approx(LATE_PICK_S, abs=0.1))
        press(page, "2")
        expect(page.locator(".picker")).to_have_text("There are no samples of ALFA around this phase.")
        press(page, "Enter", told="Nothing was set")


def test_no_other_control_takes_a_key_of_the_waveforms(local_centre, local_analyst):
    page = local_analyst.page(f"/events/{local_entries(local_centre)[0].id}")
    own = " ".join(page.xpath("//*[@id='waveforms']//@data-keys")).split()
    others = " ".join(page.xpath("//@data-keys[not(ancestor::*[@id='waveforms'])]")).split()
    # The table's tabs come later in the page, and so yield their numbers to the picker while it is open.
    assert set(own) & set(others) == set("1234")
