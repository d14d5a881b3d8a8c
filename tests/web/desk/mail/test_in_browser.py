"""The mail pages and the request form in real Chromium. Any message on its console fails the test."""

import obspy
import pytest
from playwright.sync_api import expect

from tests.support.browser import WAIT_MS, give_login, log_in
from tests.support.centres import deliver_mail, rows
from tests.support.fdsn import served
from tests.support.reports import report


@pytest.fixture
def tabs(browser, centre):
    complaints = []
    with served(centre) as url, browser.new_context(base_url=url, viewport={"width": 1280, "height": 720}) as context:
        context.set_default_timeout(WAIT_MS)
        context.on("console", lambda message: complaints.append(message.text))
        context.on("weberror", lambda error: complaints.append(error.error.stack))
        yield context
    assert complaints == []


def click(page, *names, told):
    page.bring_to_front()
    for name in names:
        page.get_by_role("button", name=name).last.click()
    expect(page.locator("#notice")).to_contain_text(told)


def test_an_admin_works_through_the_mail_in_two_tabs(centre, tabs):
    deliver_mail(centre, report("ALFA EP201000.0", serial=9))
    ((mail,),) = rows(centre, "UPDATE outbox SET state = 'failed', last_error = '550 no such user' RETURNING id")
    held = deliver_mail(centre, report("BRVO EP201000.0", serial=10), sender="stranger@other.example")
    page, stale = tabs.new_page(), tabs.new_page()
    log_in(page, "root", f"/outbox/{mail}")
    stale.goto(f"/outbox/{mail}")

    page.get_by_role("button", name="Resend").dblclick()
    expect(page.locator("#mail-state")).to_contain_text("Queued again by root")
    expect(page.locator("body")).not_to_contain_text("550")
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    rows(centre, "UPDATE outbox SET state = 'sent' RETURNING id")
    click(stale, "Resend", told="has been sent meanwhile")
    assert rows(centre, "SELECT state, resends FROM outbox") == [("sent", 1)]
    click(stale, "Resend", "Resend", told="is queued again")
    rows(centre, "UPDATE outbox SET state = 'failed' RETURNING id")
    page.goto("/messages?box=outbox")
    click(page, "Resend all", "Resend all", told="Queued 1 mail again")
    expect(page.locator("#listed")).to_contain_text("waiting")

    page.goto("/messages?box=held")
    click(page, "Dismiss the 1 listed", "Dismiss", told="Dismissed 1 message")
    expect(page.locator("#listed")).to_contain_text("No mail is held")
    page.goto(f"/messages/{held}")
    click(page, "Bring back", told="is back among")
    click(page, "Release", "Release", told="was released, and is done")
    click(page, "Undo release", "Undo release", told="is no longer released, and is held")
    expect(page.locator("#outcomes")).to_contain_text("held again by root")

    page.get_by_role("button", name="Log out").click()
    page.get_by_role("link", name="Log in").wait_for()
    give_login(tabs, centre, "root")
    stale.get_by_role("button", name="Log out").click()
    stale.get_by_role("link", name="Log in").wait_for()
    assert "/login" in tabs.request.get("/messages").url


def test_the_request_form_says_what_it_read_and_keeps_what_was_typed(tabs):
    page = tabs.new_page()
    page.goto("/request")
    text = page.get_by_label("The request")

    def line(keyword):
        return next((each for each in text.input_value().split("\n") if each.startswith(keyword)), None)

    text.fill(text.input_value().replace("BULLETIN", "MAG_TYPE mb\nBULLETIN"))
    for label, typed, written, said in [
        ("Latitude", "-10--5", "LAT -10 TO -5", "Read as -10 to -5"),
        ("Latitude", "12,5 S", "LAT -12.5 TO", "Read as -12.5 or more"),
        ("Latitude", "", None, ""),
        ("Depth, km", "1,000", "DEPTH 1,000 TO", "is not understood"),
        ("Depth, km", "", None, ""),
        ("Magnitude", "5-6", "MAG 5 TO 6", "Read as 5 to 6"),
        ("Magnitude", "6..5", "MAG 6 TO 5", "nothing lies between"),
        ("Magnitude", "4,5", "MAG 4.5 TO", "Read as 4.5 or more"),
        ("Magnitude", "big", "MAG big TO", "“big” is not understood"),
    ]:
        page.get_by_label(f"{label} from").fill(typed)
        keyword = {"L": "LAT", "D": "DEPTH", "M": "MAG"}[label[0]]
        assert line(f"{keyword} ") == written
        assert said in page.locator(f"#{keyword}-note").text_content()
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#reply-state")).to_contain_text("with errors")
    assert "MAG big" in page.locator("#reply").inner_text().partition("ERROR_LOG")[2]

    text.fill(text.input_value().replace("MAG big TO", "MAG 3 TO"))
    page.get_by_label("Magnitude from").fill("4")
    expect(page.locator("#replaced")).to_contain_text("MAG 3 TO")
    page.reload()
    page.get_by_label("Product").select_option("WAVEFORM")
    page.get_by_label("Format").select_option(label="miniSEED")
    page.get_by_role("textbox", name="Stations").fill("ALFA; BRVO")
    assert text.input_value().endswith("MAG_TYPE mb\nSTA_LIST ALFA,BRVO\nWAVEFORM SEED\nSTOP")
    with page.expect_download() as saved:
        page.get_by_role("button", name="Download the reply").click()
    assert [each.stats.station for each in obspy.read(str(saved.value.path()), "MSEED")] == ["ALFA", "BRVO"]
    page.get_by_role("button", name="Drop my edits").click()
    assert line("MAG_TYPE") is None
