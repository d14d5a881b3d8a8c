"""The day's pages in real Chromium. Any message on its console fails the test."""

import re

from playwright.sync_api import expect

from eidc.centre.admin import accounts
from tests.support.browser import analysts_page, press
from tests.support.catalogues import add_events, made
from tests.support.desk import DAY_PAGE, DOUBTFUL, LARGE, PASSWORD, entry_at
from tests.support.peers import IN_HOURS, World
from tests.support.reports import at, earthquake, report

FILTERED = """(field, text) => {
    field.value = text;
    field.dispatchEvent(new Event("input", { bubbles: true }));
    const rows = [...document.querySelectorAll("tr[data-key]:not([hidden])")];
    return [rows.map((row) => Number(row.dataset.key)), document.querySelector(".hint").textContent];
}"""
"""It types a filter and reads the outcome in one call, which is several times quicker than Playwright's own."""


def test_the_list_is_filtered_counted_and_sorted(browser, centre, console, analyst):
    sizes = [{"mb": 3.0, "Ms": "<4.0"}, {"mb": 3.5, "Ms": 4.0}, {"mb": 3.6, "Ms": 7.2}, {"ML": -0.4}]
    bound, four, great, tiny = add_events(
        centre, *(made(at(16 + n), -30, -70, 600, **each) for n, each in enumerate(sizes))
    )
    large, doubtful = entry_at(centre, LARGE).id, entry_at(centre, DOUBTFUL).id
    analyst.edit(entry_at(centre, LARGE), "accept")
    everything = {bound, four, great, tiny, large, doubtful}
    answers = {
        "sta<6 lat>0": set(),
        "sta<=6 lat>0": {doubtful},
        "stations = 6": {doubtful},
        "sta>6": {large},
        "ms>4": {great},
        "ms>=4": {four, great},
        "Ms ≥ 3": {four, great},
        "ms<4": {bound},
        "ms<3": set(),
        "ms=4": {four},
        "ms!=4": {bound, great},
        "mb>3,5,depth>300": {great},
        "mb=>3.5, mb<3,6": {four},
        "mag>7": {great},
        "ml<\N{MINUS SIGN}0.3": {tiny},
        "time>=17 time<18:30": {four, great},
        "time=17": {four},
        "3<mb<=3.5": {four},
        "ms>=4 and depth>300": {four, great},
        f"id={large}": {large},
        "not accepted": everything - {large},
        '-"wide gap" -ACCEPTED lat<0': {bound, four, great, tiny},
        "accepted": {large},
        "left": everything - {large},
    }
    hints = {
        "size>5": "6 of 6 match, with 5 left to review. “size>5” is left out: start it with one of event, time, lat",
        "m>5": "one of mag, mb, ms, ml.",
        "mb>4..5": "end it with one number",
        "depth>1,000": "write 1000 or 1.000.",
        "left or accepted": "a row must match every term",
        "mb>": "end it with one number",
        "md>1": "0 of 6 match, with 0 left to review. No row has md.",
        "atlantis": "No row has “atlantis”.",
        "lat>0": "2 of 6 match, with 1 left to review.",
    }
    with analysts_page(browser, centre, console, DAY_PAGE) as page:

        def shown():
            return [int(each) for each in page.locator("tr[data-key]:not([hidden]) [data-main]").all_text_contents()]

        queue, field = shown(), page.get_by_label("Filter", exact=True)
        for text, wanted in answers.items():
            assert set(field.evaluate(FILTERED, text)[0]) == wanted, text
        for text, hint in hints.items():
            assert hint in field.evaluate(FILTERED, text)[1]
        field.fill("")
        press(page, "Escape", "s", "s")
        assert shown() == [large, doubtful, bound, four, great, tiny]
        press(page, "r")
        page.reload()
        assert shown() == [tiny, great, four, bound, doubtful, large]
        page.get_by_role("columnheader", name="Ms", exact=True).click()
        assert shown()[:3] == [bound, four, great]
        page.get_by_label("Sort by").select_option("Queue")
        assert shown() == queue

        page.set_viewport_size({"width": 1280, "height": 720})
        page.goto(f"/events/{large}")
        whys = page.locator(".readings tbody td:nth-child(14), .readings .cause")
        assert whys.evaluate_all("cells => cells.length && cells.every(cell => cell.scrollWidth <= cell.clientWidth)")
        field.fill("res>0,5")
        late = sum(round(each.time_residual_s, 1) > 0.5 for each in entry_at(centre, LARGE).event.arrivals)
        expect(page.locator(".hint")).to_contain_text(f"{late} of 10 match")


def test_a_real_peers_list_stands_beside_ours(browser, new_centre, console):
    world = World(new_centre, ("CNB", "MOS"), deadlines=IN_HOURS)
    world.fate = lambda sender, recipient, subject: [] if "log" in subject else [0]
    world.report(report(*earthquake(at(10)), *earthquake(at(20))), "CNB")
    world.report(report(*earthquake(at(3)), *earthquake(at(10))[2:]), "MOS")
    world.run(28)
    accounts.add_user(world["CNB"], "duty", "analyst", PASSWORD)
    with analysts_page(browser, world["CNB"], console, DAY_PAGE) as page:
        press(page, "4", opens=f"{DAY_PAGE}/others")
        expect(page.locator("#lists header")).to_contain_text("MOS CEL 1 1 in both, 1 only ours, 1 only theirs")
        expect(page.locator("#lists .badge")).to_have_text(["only theirs", "in both", "only ours"])
        expect(page.locator("desk-map[data-drawn] .mark")).to_have_count(3)
        page.get_by_role("link", name="MOS").first.click()
        expect(page.locator("#event")).to_contain_text("MOS IEL 1, CEL 1")
        expect(page.locator(".readings tr[data-key]")).to_have_count(12)
        page.goto(DAY_PAGE)
        page.get_by_label("List").select_option(index=3)
        expect(page.locator("tr[data-key] .time")).to_have_text([re.compile("^0[23]:"), re.compile("^(09|10):")])
