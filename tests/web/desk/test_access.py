from collections import defaultdict
from dataclasses import replace

import pytest
from starlette.routing import Route

from eidc import limits
from eidc.settings import Settings
from eidc.store.postgres.database import Database
from eidc.web import desk
from tests.support.centres import rows
from tests.support.desk import DAY_PAGE, DOUBTFUL, LARGE, MISSED, PASSWORD, Visitor, entry_at, reading_ids
from tests.support.reports import DAY

PUBLIC_FORMS = {"/login", "/logout", "/request/reply", "/request/download"}


def paths(method):
    routes = (route for route in desk.routes if isinstance(route, Route) and method in route.methods)
    return [route.path_format.format_map(defaultdict(lambda: 1, day=DAY, code="ALFA")) for route in routes]


def test_every_change_needs_a_login(centre, public):
    changes = [path for path in paths("POST") if path not in PUBLIC_FORMS]
    assert len(changes) > 20
    assert {public.submit(path, version=1).status_code for path in changes} == {403}
    assert rows(centre, "SELECT * FROM actions") == []


def test_every_form_needs_its_own_visitors_token(centre, admin, analyst):
    for token in ("", "0" * 64, "é", analyst.csrf()):
        assert {admin.post(path, data={"csrf": token, "version": 1}).status_code for path in paths("POST")} == {403}
    from_elsewhere = admin.post("/undo", data={"csrf": admin.csrf()}, headers={"Sec-Fetch-Site": "same-site"})
    assert from_elsewhere.status_code == 403
    assert rows(centre, "SELECT * FROM actions") == []


def test_only_bulletins_stations_and_the_request_form_are_public(public):
    closed = {path for path in paths("GET") if public.get(path).headers.get("location", "").startswith("/login")}
    assert closed == {
        *("/messages", "/messages/1", "/messages/1/raw", "/readings/1", "/outbox/1", "/outbox/1/raw"),
        *(f"{DAY_PAGE}/log", "/events/1/loose", "/events/1/alerts", "/findings", "/findings/other-days"),
        *("/wall", "/wall/status", "/wall/traces", "/wall/day", "/wall/day/lines"),
    }


def test_with_a_private_working_list_the_public_sees_work_only_once_it_is_issued(centre, analyst):
    public = Visitor(replace(centre, settings=Settings(public_provisional=False)))
    large = entry_at(centre, LARGE)
    analyst.edit(large, "comment", text="felt widely")
    analyst.edit(entry_at(centre, DOUBTFUL), "reject", reason="private remark")
    formed = analyst.submit("/readings/form", reading=reading_ids(centre, MISSED)).json()["go"]
    draft = entry_at(centre, LARGE).event.origin.id

    assert "felt widely" not in public.text(f"/events/{large.id}")
    assert "working list" not in public.text(f"{DAY_PAGE}/changes")
    assert [point["key"] for point in public.points(DAY_PAGE)] == [large.id, entry_at(centre, DOUBTFUL).id]
    for path in (formed, f"{formed}/waveforms", f"/events/{large.id}?origin={draft}"):
        assert public.get(path).status_code == 404

    analyst.submit(f"{DAY_PAGE}/issue")
    assert "felt widely" in public.text(f"/events/{large.id}")
    assert "duty" not in public.text(f"/events/{large.id}") + public.text(formed)
    assert "private remark" not in public.text(f"/events/{entry_at(centre, DOUBTFUL).id}")


def test_logging_in_changes_the_cookie_and_logging_out_ends_it(centre, public):
    public.csrf()
    before = public.cookies["eidc_EIDC"]
    cookie = public.log_in().headers["set-cookie"].lower()
    token = public.cookies["eidc_EIDC"]
    assert token != before
    assert "httponly" in cookie
    assert "samesite=lax" in cookie
    assert "secure" not in cookie

    other_process = Visitor(centre, cookies={"eidc_EIDC": token})
    assert other_process.get("/messages").status_code == 200
    public.submit("/logout")
    assert other_process.get("/messages").status_code == 303


def test_cookies_are_secure_on_https_and_behind_a_proxy_that_serves_it(centre):
    assert "Secure" in Visitor(centre, base_url="https://testserver").get("/login").headers["set-cookie"]
    proxied = replace(centre, settings=Settings(public_url="https://centre.example"))
    assert "Secure" in Visitor(proxied).get("/login").headers["set-cookie"]


def test_login_leads_back_only_to_this_site(centre):
    assert Visitor(centre).log_in(next="/messages?box=held").headers["location"] == "/messages?box=held"
    for elsewhere in ("//other.example", "/\\other.example", "https://other.example", "/\t/other.example"):
        assert Visitor(centre).log_in(next=elsewhere).headers["location"] == "/"


def test_wrong_passwords_are_throttled_across_processes(centre):
    statuses = [Visitor(centre).log_in(password="wrong").status_code for _ in range(limits.WRONG_PASSWORDS)]
    assert set(statuses) == {400}
    refused = Visitor(centre).log_in(password=PASSWORD)
    assert refused.status_code == 429
    assert "Try again in 15 minutes" in refused.text


def test_a_form_past_the_limit_is_refused(public):
    assert public.submit("/request/reply", text="x" * limits.FORM_BYTES).status_code == 413


def test_pages_have_a_strict_policy_that_other_services_do_not_get(analyst):
    policy = analyst.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert "set-cookie" not in analyst.get("/healthz").headers


@pytest.mark.parametrize("is_logged_in", [False, True])
def test_a_database_that_is_down_gives_a_page(centre, tmp_path, monkeypatch, is_logged_in):
    monkeypatch.setattr("eidc.store.postgres.database._WAIT_SECONDS", 0.05)
    gone = Database(f"host={tmp_path}")
    response = Visitor(replace(centre, database=gone), cookies={"eidc_EIDC": "x"} if is_logged_in else {}).get("/")
    gone.close()
    assert response.status_code == 503
    assert "The database does not answer" in response.text
