"""What is saved is what was on the screen, however fast the keys come and whoever else is at work."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from eidc.centre.admin import accounts
from eidc.centre.bulletins.cycle import run_cycle
from eidc.model.bulletins.working_list import EventState
from tests.support.browser import analysts_page, log_in, press
from tests.support.centres import rows
from tests.support.desk import DOUBTFUL, LARGE, PASSWORD, arrival_at, entry_at


@pytest.fixture
def page(browser, centre, console):
    """It shows the large event, with the cursor on the first reading."""
    with analysts_page(browser, centre, console, f"/events/{entry_at(centre, LARGE).id}") as page:
        page.locator(".pick").first.wait_for()
        yield page
    console[:] = [message for message in console if "Failed to load resource" not in message]


def first_reading(centre):
    return entry_at(centre, LARGE).event.arrivals[0].reading


def held_back(page, url):
    """Gives a list that takes the next such request, which waits until the test lets it go on."""
    routes = []
    page.route(url, lambda route: routes.append(route), times=1)
    return routes


def wait_for_one(page, routes):
    while not routes:
        page.wait_for_timeout(20)
    return routes[0]


def test_what_is_saved_is_what_was_on_the_screen(centre, page, admin):
    """One page serves all three parts, since it costs as much to open as a part does to run."""
    edits_outlast_new_data_a_lost_connection_and_an_ended_login(centre, page)
    a_dialog_that_meets_a_conflict_saves_what_it_then_shows(centre, page, admin)
    press(page, "Escape")
    nudges_are_saved_before_and_during_other_saves_or_the_page_says_not(centre, page, admin)


def edits_outlast_new_data_a_lost_connection_and_an_ended_login(centre, page):
    start = first_reading(centre).time
    run_cycle(centre)
    press(page, ".", "j", "t", "k", "a", told="Look at it before you decide")
    assert arrival_at(centre, LARGE, "KILO").time_defining
    assert first_reading(centre).time == start + timedelta(seconds=0.05)
    assert not entry_at(centre, LARGE).event.arrivals[1].time_defining

    page.context.set_offline(True)
    press(page, ".", "a", told="Not saved yet: the server does not answer")
    accounts.set_password(centre, "duty", PASSWORD)
    page.context.set_offline(False)
    press(page, told="log in as duty in another tab")
    tab = page.context.new_page()
    log_in(tab, "root", "/request")
    with page.expect_request("**/request"):
        assert first_reading(centre).time == start + timedelta(seconds=0.05)
    page.context.clear_cookies()
    log_in(tab, "duty", "/request")
    tab.close()
    press(page, told="Accepted")
    assert first_reading(centre).time == start + timedelta(seconds=0.1)
    assert rows(centre, "SELECT DISTINCT analyst FROM actions") == [("duty",)]


def a_dialog_that_meets_a_conflict_saves_what_it_then_shows(centre, page, admin):
    reading, dialog = first_reading(centre), page.locator("dialog[open]")
    press(page, "e")
    dialog.get_by_label("Period").fill("0.7")
    admin.edit(entry_at(centre, LARGE), "reading", reading=reading.id, amplitude=55)
    press(page, "Enter")
    expect(dialog).to_contain_text("root changed it")
    expect(dialog.get_by_label("Amplitude, nm")).to_have_value("55.0")
    press(page, "Enter", told="period 0.7 s (was 1 s)")
    assert (first_reading(centre).amplitude_nm, first_reading(centre).period_s) == (55, 0.7)

    press(page, "K", told="out of the mb")
    assert arrival_at(centre, LARGE, reading.station).magnitudes == ()
    press(page, "e")
    dialog.get_by_label("Amplitude, nm").fill("")
    press(page, "Enter", told="no amplitude")
    assert first_reading(centre).amplitude_nm is None

    press(page, "l")
    dialog.get_by_label("jb").check()
    dialog.get_by_label("Depth in km").fill("120")
    expect(dialog.locator(".preview")).to_contain_text("120.0 fixed")
    admin.edit(entry_at(centre, LARGE), "defining", reading=reading.id, value="time", to="off")
    keep = dialog.get_by_role("button", name="Keep")
    keep.click()
    expect(dialog).to_contain_text("root changed it")
    expect(keep).to_be_enabled()
    shown = dialog.locator(".preview").inner_text()
    keep.click()
    press(page, told="Fixed the depth at 120 km")
    origin = entry_at(centre, LARGE).event.origin
    assert (origin.depth_km, origin.earth_model) == (120, "jb")
    assert f"{origin.latitude:.2f}°N" in shown

    press(page, "u", told="Undid")
    press(page, "l")
    expect(dialog.get_by_label("Free")).to_be_checked()
    expect(dialog.get_by_label("ak135")).to_be_checked()


def nudges_are_saved_before_and_during_other_saves_or_the_page_says_not(centre, page, admin):
    start, here = first_reading(centre).time, page.url

    saves = held_back(page, "**/reading")
    press(page, ".")
    save = wait_for_one(page, saves)
    press(page, ".")
    save.continue_()
    press(page, told="Retimed")
    press(page, ".")
    page.locator("body[aria-busy=false]").wait_for()
    assert first_reading(centre).time == start + timedelta(seconds=0.15)

    # A colleague's change slips in between a save and the fetch that follows it. Accept, typed ahead, has not seen it.
    fetches = held_back(page, here)
    press(page, ".", "a", "n")
    fetch = wait_for_one(page, fetches)
    admin.edit(entry_at(centre, LARGE), "comment", text="look again")
    fetch.continue_()
    press(page, told="root changed it")
    expect(page.locator("#rules")).to_contain_text("look again")
    assert page.url == here

    admin.edit(entry_at(centre, LARGE), "comment", text="and again")
    press(page, ".", "a", "n", told="The edit that followed was not saved")
    assert (page.url, first_reading(centre).time) == (here, start + timedelta(seconds=0.2))

    press(page, ",", "a", "n", opens=f"/events/{entry_at(centre, DOUBTFUL).id}", told="Accepted")
    assert first_reading(centre).time == start + timedelta(seconds=0.15)
    assert entry_at(centre, LARGE).state is EventState.REVIEWED
