from eidc.centre.desk.mail import LINES_SHOWN, ON_PAGE, excerpt
from tests.support.centres import deliver, deliver_mail, rows
from tests.support.desk import reading_ids
from tests.support.reports import at, report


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
    ((mail,),) = rows(centre, "UPDATE outbox SET state = 'failed', last_error = '550 no such user' RETURNING id")
    assert listed(analyst, "box=outbox&search=FAILED") == [mail]
    assert "550 no such user" in analyst.text(f"/outbox/{mail}")
    analyst.submit(f"/outbox/{mail}/resend")
    assert rows(centre, "SELECT state FROM outbox") == [("waiting",)]


def test_raw_bytes_come_back_unchanged_and_never_as_a_page(centre, analyst):
    raw = b"<html>\x00\xff</html>"
    message = deliver(centre, raw)
    response = analyst.get(f"/messages/{message}/raw")
    assert (response.content, response.headers["content-type"]) == (raw, "application/octet-stream")
    assert "<html>?\ufffd</html>" in analyst.text(f"/messages/{message}")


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
