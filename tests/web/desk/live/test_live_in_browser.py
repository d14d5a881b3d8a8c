"""The wall, the day plot and an event's panels in real Chromium."""

import re
from datetime import timedelta

from playwright.sync_api import expect

from eidc.model.stations import StreamId
from tests.support.alerts import rule, told
from tests.support.browser import WAIT_MS, analysts_page, give_login, press
from tests.support.centres import rows
from tests.support.fdsn import served
from tests.support.local_desk import NOW, local_entries
from tests.support.servers import free_port
from tests.support.streams import records, store

TRACES_EVERY_MS, STATUS_EVERY_MS = 2000, 10_000
NEW = StreamId("AA", "NEW", "", "HHZ")
INKED_SECONDS = """canvas => {
  if (!canvas.width) return NaN;
  const copy = new OffscreenCanvas(canvas.width, 1).getContext("2d");
  copy.drawImage(canvas, 0, -canvas.height / 2);
  const { data } = copy.getImageData(0, 0, canvas.width, 1);
  return (300 * data.filter((value, index) => index % 4 === 3 && value > 250).length) / canvas.width;
}"""


def wait_for_ink(page, seconds):
    """The first trace shows this many seconds of samples, once the page has next asked for them."""
    page.clock.fast_forward(TRACES_EVERY_MS)
    is_inked = f"() => Math.abs(({INKED_SECONDS})(document.querySelector('canvas')) - {seconds}) < 5"
    page.wait_for_function(is_inked, polling=150)


def test_the_wall_goes_on_through_a_restart_and_a_logout(browser, local_centre):
    def send(first_s, stop_s):
        store(local_centre, records(40 * first_s, 40 * stop_s, NEW, NOW - timedelta(seconds=200)))

    send(0, 100)
    port, errors = free_port(), []
    with browser.new_context(base_url=f"http://127.0.0.1:{port}", viewport={"width": 1280, "height": 520}) as context:
        context.set_default_timeout(WAIT_MS)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda message: "Failed to load" in message.text or errors.append(message.text))
        page.clock.install()
        give_login(context, local_centre, "duty")
        stale = page.locator("#stale")
        with served(local_centre, port):
            page.goto("/wall")
            expect(page.get_by_role("img", name="XX.S001..EHZ")).to_have_accessible_name(
                re.compile("(, P .*, S .*){3}")
            )
            expect(page.locator(".tiles .late")).to_contain_text("▲NEW")
            expect(page.locator(".live-trace canvas").last).to_have_attribute("width", "0")
            wait_for_ink(page, 100)
            send(150, 170)
            wait_for_ink(page, 120)
        page.clock.fast_forward(STATUS_EVERY_MS)
        expect(stale).to_contain_text(re.compile("Not live since .* The server does not answer"))
        expect(page).to_have_title(re.compile("NOT LIVE"))
        send(100, 150)
        send(170, 200)
        with served(local_centre, port):
            page.clock.fast_forward(60_000)
            expect(stale).to_be_hidden()
            wait_for_ink(page, 200)
            rows(local_centre, "DELETE FROM logins RETURNING 1")
            page.clock.fast_forward(TRACES_EVERY_MS)
            expect(stale).to_contain_text("You are logged out")
            # The login page sends on whoever is logged in.
            link = stale.get_by_role("link").get_attribute("href")
            give_login(context, local_centre, "duty")
            page.goto(link)
            page.wait_for_url("/wall")

            page.get_by_role("link", name="XX.S001..EHZ").click()
            expect(page.locator("#day-summary")).to_contain_text("3 events; 1 gap of 720 min, hatched")
            press(page, "p")
            expect(page.locator("#day-summary")).to_contain_text("2021-03-03: no samples")
            press(page, "t")
            page.locator("#day-plot a .mark").last.click()
            page.wait_for_url(f"/events/{local_entries(local_centre)[1].id}")
    assert errors == []


def test_the_panels_follow_each_edit_and_a_double_click_confirms_once(browser, local_centre, console):
    entry = local_entries(local_centre)[1]
    rule(local_centre, min_magnitude=2.8)
    rows(local_centre, "INSERT INTO changed_events VALUES (%s) RETURNING 1", entry.id)
    told(local_centre)
    with analysts_page(browser, local_centre, console, f"/events/{entry.id}") as page:
        sizes, wadati, alerts = (page.locator(each) for each in ("#magnitudes-panel", "#wadati-panel", "#alerts"))
        expect(page.locator("#mechanism-panel > *")).to_have_count(0)
        press(page, "6")
        sizes.get_by_label("Count S008 in ML").uncheck()
        expect(sizes).to_contain_text(re.compile("from 10 stations.*S008 left out", re.DOTALL))
        sizes.get_by_label("Count S008 in ML").check()
        expect(sizes).not_to_contain_text("left out")

        press(page, "7")
        wadati.get_by_role("rowheader", name="S005").click()
        press(page, "t", told="not defining")
        expect(wadati).to_contain_text(re.compile("of 10 pairs.*S005 not defining", re.DOTALL))
        press(page, "8")
        rim = page.locator("#mechanism-panel .ball circle").first
        expect(rim).to_have_css("stroke", "rgb(28, 37, 48)")
        page.emulate_media(color_scheme="dark")
        expect(rim).to_have_css("stroke", "rgb(221, 227, 234)")

        alerts.get_by_role("button", name="Confirm").dblclick()
        expect(alerts.locator("header .badge")).to_have_text("confirmed")
        told(local_centre)
        expect(alerts).to_contain_text("Confirmed: ML 3.2")
        alerts.get_by_role("button", name="Withdraw").click()
        press(page, "Enter", told="Withdrew the alerts")
        assert [each.split(":")[0] for each in told(local_centre)[1:]] == ["Confirmed", "Withdrawn"]
        expect(alerts).to_contain_text("Withdrawn: ML 3.2")
        expect(alerts.get_by_role("button")).to_have_count(0)
