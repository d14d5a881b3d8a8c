"""The public's pages and the catalogue in real Chromium. Any message on its console fails the test."""

import re
from contextlib import contextmanager
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from eidc.centre.live.alerts.standing import withdraw
from eidc.centre.review.transaction import reviewing
from tests.support.browser import chromium
from tests.support.catalogues import add_events, add_network, dipping_fault, made
from tests.support.fdsn import served

WAIT_MS = 120_000
PHONE = 390
FIJI = (-16.8, 179.98)
FITS_THE_WINDOW = "document.documentElement.scrollWidth <= innerWidth"
LAYOUT = """async ([stations, events]) => {
  const { aroundNetwork } = await import("/static/js/figures/maps/fitting.js");
  const places = (pairs) => pairs.map(([lat, lon]) => ({ lat, lon }));
  const { centre, halfWidth } = aroundNetwork(places(stations), places(events));
  return centre ? Math.round(2 * halfWidth * 111.19) : "world";
}"""
COUNT_LABELS = """async (limits) => {
  const { powerTicks } = await import("/static/js/figures/ticks.js");
  return powerTicks(limits).map(([, label]) => label);
}"""

expect.set_options(timeout=WAIT_MS)


@pytest.fixture(scope="module")
def centre(new_module_centre):
    centre = new_module_centre()
    add_network(centre, *FIJI, 15)
    add_events(centre, *dipping_fault(centre.now(), *FIJI, 10, 150))
    return centre


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@contextmanager
def opened(browser, centre, path, width):
    messages, device = [], {"viewport": {"width": width, "height": 800}, "has_touch": width == PHONE}
    with served(centre) as url, browser.new_context(base_url=url, timezone_id="Asia/Kolkata", **device) as context:
        context.set_default_timeout(WAIT_MS)
        page = context.new_page()
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", lambda error: messages.append(error.stack))
        page.on("request", lambda request: request.url.startswith(url) or messages.append(request.url))
        page.clock.install(time=centre.now())
        page.goto(path)
        page.locator("desk-map[data-drawn]").wait_for()
        yield page
    assert messages == []


def pinch(page, first_px, last_px):
    """Two fingers come down on the map so far apart, move, and lift."""
    box, screen = page.locator("desk-map").bounding_box(), page.context.new_cdp_session(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for type, apart in (("touchStart", first_px), ("touchMove", (first_px + last_px) / 2), ("touchMove", last_px)):
        fingers = [{"id": id, "x": x + side * apart / 2, "y": y} for id, side in enumerate((-1, 1))]
        screen.send("Input.dispatchTouchEvent", {"type": type, "touchPoints": fingers})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@pytest.mark.parametrize("width", [PHONE, 1280])
def test_a_reader_follows_the_news_without_losing_their_place(browser, centre, width):
    with opened(browser, centre, "/", width) as page:
        expect(page.locator(".scale-bar")).to_have_text(re.compile(r"^(5|10) km$"))
        if width == PHONE:
            pinch(page, 160, 40)
            expect(page.locator(".scale-bar")).to_have_text(re.compile(r"^(20|50) km$"))
        else:
            page.get_by_label("Zoom out").click()
        scale, row = page.locator(".scale-bar path"), page.locator("#latest > li").nth(40)
        expect(page.get_by_text("Reset")).to_be_visible()
        row = page.locator(f"#{row.get_attribute('id')} a")
        row.focus()
        before = row.bounding_box()["y"], scale.get_attribute("d")

        (new,) = add_events(centre, made(centre.now() - timedelta(minutes=2), FIJI[0], -179.6, ML=4.4))
        page.clock.fast_forward(10_000)
        expect(page.locator(f"#event-{new}")).to_contain_text("2 minutes ago")
        expect(page.locator("desk-map .mark.late")).to_have_count(1)
        assert (row.bounding_box()["y"], scale.get_attribute("d")) == (pytest.approx(before[0], abs=1), before[1])
        expect(row).to_be_focused()
        assert page.evaluate(FITS_THE_WINDOW)

        page.locator(f"#event-{new} a").click()
        expect(page.locator("#facts")).to_contain_text(re.compile(r"Your time\s*5 Mar 2021, 11:28:00 GMT\+5:30"))
        expect(page.locator("#facts")).to_contain_text("5 Mar 2021, 05:58:00 UTC")
        expect(page.locator(".town", has_text="Labasa")).to_be_visible()
        assert page.evaluate(FITS_THE_WINDOW)
        with reviewing(centre, "duty") as review:
            withdraw(review, new)
        page.clock.fast_forward(10_000)
        expect(page.get_by_role("heading")).to_have_text("This event has been withdrawn")
        expect(page.locator("desk-map")).to_have_count(0)


def test_a_seismologist_draws_a_section_and_selects_a_region(browser, centre):
    with opened(browser, centre, "/catalogue", 1280) as page:
        expect(page.locator("desk-plot:has(.mark)")).to_have_count(5)
        expect(page.locator("desk-plot[x=east] .mark").first).to_have_css("paint-order", "stroke")
        chart = page.locator("desk-map")
        page.get_by_text("Draw a section").click()
        for x in (100, 380):
            chart.click(position={"x": x, "y": 180})
        expect(page.locator("#in-section")).to_contain_text(re.compile(r"^\d\d events within"))
        expect(page.locator(".end-of-line")).to_have_text(["A", "B"])

        page.get_by_label("Zoom in").click()
        expect(page.get_by_text("Reset")).to_be_visible()
        page.get_by_text("Select this view").click()
        expect(page).to_have_url(re.compile(r"minlongitude=179\.\d+&maxlongitude=-179\.\d+.*&line="))
        assert page.evaluate(COUNT_LABELS, [-0.4, 1.1]) == ["1", "2", "5", "10"]
        assert page.evaluate(COUNT_LABELS, [-0.4, 3.1]) == ["1", "10", "100", "1,000"]
        expect(page.locator("#total")).to_have_text(re.compile(r"^\d\d events"))
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate(FITS_THE_WINDOW)

        # These stations span 0.2 degrees of the equator, or 22 km, and a map has a margin of 15%.
        local = [[0, 179.9], [0, -179.9], [0.05, 180], [-0.05, 180], [0, 180]]
        assert page.evaluate(LAYOUT, [local, []]) == 26
        assert page.evaluate(LAYOUT, [[*local, [40, 100]], [[0, 180], [35, 140]]]) == 26
        assert page.evaluate(LAYOUT, [local, [[0, -179.4]]]) == 90
        assert page.evaluate(LAYOUT, [local, [[35, 140], [-20, -70], [38, 20]]]) == "world"
        assert page.evaluate(LAYOUT, [[[60, 10], [-25, 134], [40, -110]], [[35, 140]]]) == "world"
