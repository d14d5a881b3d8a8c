import re
from urllib.parse import urlencode

from eidc.centre.admin.reprocessing import reprocess
from eidc.centre.desk.mail.listings import LINES_SHOWN, excerpt
from eidc.centre.desk.mail.sheets import ON_PAGE
from eidc.centre.mail.mailing import post
from eidc.model.messages.incoming import Route
from tests.support.centres import deliver, deliver_mail, mail, rows
from tests.support.desk import reading_ids
from tests.support.reports import at, report
from tests.support.requests import request


def listed(visitor, query):
    return [int(key) for key in visitor.page(f"/messages?{query}").xpath("//tr/@data-key")]


def test_only_an_admin_releases_held_mail(centre, analyst, admin):
    held = deliver_mail(centre, report("ALFA EP201000.0", serial=9), sender="stranger@other.example")
    assert listed(analyst, "box=held") == [held]
    assert analyst.submit(f"/messages/{held}/release").status_code == 403
    analyst.submit(f"/messages/{held}/reprocess")
    assert reading_ids(centre, at(20)) == ""

    assert admin.submit(f"/messages/{held}/release", ndc="ABC").status_code == 200
    assert rows(centre, "SELECT ndc FROM readings WHERE time > %s", at(20)) == [("ABC",)]
    assert listed(admin, "box=held") == []
    assert "is not held" in admin.submit(f"/messages/{held}/release").json()["error"]


def test_a_problem_leads_to_its_line_and_reprocessing_doubles_nothing(centre, analyst):
    message = deliver_mail(centre, report("ALFA EP201000.0", "BRVO EP209999.0", serial=9))
    assert listed(analyst, "box=problems") == [message]
    link = analyst.page(f"/messages/{message}").xpath("//a[starts-with(., 'Line')]/@href")[0]
    assert analyst.page(link).xpath("//*[@class='wanted']/text()") == ["BRVO EP209999.0"]

    before = reading_ids(centre, at(20))
    assert "was read again" in analyst.submit(f"/messages/{message}/reprocess").json()["message"]
    assert reading_ids(centre, at(20)) == before


def test_failed_mail_can_be_read_and_sent_again(centre, analyst):
    deliver_mail(centre, report("ALFA EP201000.0", serial=9))
    ((failed,),) = rows(centre, "UPDATE outbox SET state = 'failed', last_error = '550 no such user' RETURNING id")
    assert listed(analyst, "box=outbox&search=FAILED") == [failed]
    assert "Outbox 1 failed" in analyst.text("/messages")
    assert "550 no such user" in analyst.text(f"/outbox/{failed}")
    analyst.submit(f"/outbox/{failed}/resend")
    assert rows(centre, "SELECT state FROM outbox") == [("waiting",)]


def test_raw_bytes_come_back_unchanged_and_never_as_a_page(centre, analyst):
    raw = b"<html>\x00\xff</html>"
    message = deliver(centre, raw)
    response = analyst.get(f"/messages/{message}/raw")
    assert (response.content, response.headers["content-type"]) == (raw, "application/octet-stream")
    assert "<html>?\ufffd</html>" in analyst.text(f"/messages/{message}?whole=yes")


def test_the_inbox_is_paged_and_searched(centre, analyst):
    query = """
        INSERT INTO messages (fingerprint, raw, route, sender, mailbox, received_at)
        SELECT int4send(n), '', 'mail', n || '@bulk.example', '', now() FROM generate_series(1, %s) AS n RETURNING id
        """
    added = sorted((each for (each,) in rows(centre, query, ON_PAGE + 5)), reverse=True)
    first = listed(analyst, "search=BULK")
    assert first + listed(analyst, f"search=BULK&before={first[-1]}") == added


def test_a_long_text_is_shown_a_page_at_a_time():
    text = "".join(f"line {number}\r\n" for number in range(10, 4010))
    shown = excerpt(text, 10, 2000)
    assert (2000, "line 2000") in shown.lines
    assert len(shown.lines) == LINES_SHOWN
    assert excerpt(text, 10, shown.earlier).lines[-1][0] + 1 == shown.lines[0][0]
    assert excerpt(text, 10, shown.later).lines[-1] == (4009, "line 4009")


def test_search_finds_the_from_header_in_either_case(centre, analyst):
    raw = mail(report("ALFA EP201000.0"), "Émile Sørensen <emile@obs.example>")
    message = deliver(centre, raw, Route.MAIL, sender="bounces+7@relay.example", mailbox="autodrm")
    for words in ("émile SØRENSEN", "sørensen émile", "EMILE@OBS", "bounces+7"):
        assert listed(analyst, urlencode({"search": words})) == [message]
    facts = analyst.page(f"/messages/{message}").xpath("//dd[@class='address']/text()")
    assert facts == ["Émile Sørensen <emile@obs.example>", "bounces+7@relay.example"]
    assert listed(analyst, urlencode({"search": "émile nobody"})) == []
    assert listed(analyst, urlencode({"search": "emile.obs"})) == listed(analyst, "search=%5B%5C(*") == []
    rows(centre, "UPDATE messages SET from_line = '' RETURNING id")
    reprocess(centre, message)
    assert listed(analyst, "search=obs.example") == [message]


def test_requests_have_a_box_of_their_own_and_a_search_still_finds_them(centre, analyst, public):
    reports = listed(analyst, "")
    for text in (request("HELP"), "what have you got?"):
        public.submit("/request/reply", text=text)
    asked = deliver_mail(centre, request("HELP"), "student@school.example")
    mixed = deliver_mail(centre, request("HELP") + report("ALFA EP201000.0", serial=9))
    assert listed(analyst, "") == [mixed, *reports]
    assert listed(analyst, "box=requests") == [asked, asked - 1, asked - 2]
    assert listed(analyst, "search=school") == [asked]


def test_a_problems_line_is_the_line_of_that_number_beside_it(centre, analyst):
    message = deliver_mail(centre, "Chers collègues,\n\n" + report("ALFA EP201000.0", "BRVO EP209999.0", serial=9))
    page = analyst.page(f"/messages/{message}")
    (number,) = re.findall(r"Line (\d+)", page.text_content())
    assert page.get_element_by_id(f"L{number}").text == "BRVO EP209999.0"
    assert analyst.page(f"/messages/{message}?whole=yes").find_class("unnumbered")

    unreadable = deliver_mail(centre, "\nDear all\n")
    assert analyst.page(f"/messages/{unreadable}").find_class("faulty")[0].text == "Dear all"


def test_outgoing_mail_is_shown_decoded(centre, analyst):
    with centre.transaction() as connection:
        text = "Reçu à Tromsø = oui " + "x" * 90
        sent = post(centre, connection, to="a@b.example", subject="Reçu", text=text, attachments={"7.mseed": b"\0"})
    shown = analyst.text(f"/outbox/{sent}")
    assert all(each in shown for each in (text, "Subject: Reçu", "Attached: 7.mseed"))
    assert b"Re=C3=A7u" in analyst.get(f"/outbox/{sent}/raw").content


def test_resending_all_leaves_what_was_sent_recalled_or_not_searched_for(centre, analyst):
    states = {"a": "failed", "b": "failed", "sent": "sent", "recalled": "failed"}
    for name, state in states.items():
        with centre.transaction() as connection:
            mail_id = post(centre, connection, to=f"{name}@x.example", subject="Receipt", text="")
        rows(centre, "UPDATE outbox SET state = %s, last_error = %s WHERE id = %s RETURNING id", state, name, mail_id)
    assert "Resend all 2 undelivered" in analyst.text("/messages?box=outbox")
    for search, told in (("b@x", "Queued 1 mail"), ("", "Queued 1 mail"), ("", "No undelivered mail")):
        assert told in analyst.submit("/outbox/resend", search=search).json()["message"]
    after = [("waiting", 1), ("waiting", 1), ("sent", 0), ("failed", 0)]
    assert rows(centre, "SELECT state, resends FROM outbox ORDER BY id") == after


def test_a_stale_tab_logs_out_over_plain_http_but_another_site_cannot(analyst):
    for headers in ({"Origin": "http://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}):
        assert analyst.post("/logout", data={"csrf": "stale"}, headers=headers).status_code == 403
    own = {"Origin": "http://testserver"}
    assert analyst.post("/undo", data={"csrf": "stale"}, headers=own).status_code == 403
    assert analyst.post("/logout", data={"csrf": "stale"}, headers=own).status_code == 303
    assert analyst.get("/messages").status_code == 303
