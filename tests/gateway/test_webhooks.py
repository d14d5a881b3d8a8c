import base64
import hashlib
import hmac
import signal
import time
from contextlib import contextmanager

from prometheus_client import generate_latest

from eidc.centre.admin.doctor import examine
from eidc.centre.admin.metrics import Metrics
from eidc.centre.admin.status import centre_status
from eidc.centre.core.context import wall_clock
from eidc.centre.live.alerts.standing import alerts_of
from eidc.gateway import webhooks
from eidc.model.bulletins.working_list import EventState
from tests.support.alerts import change, form, quake, receiver, rule, told
from tests.support.centres import rows
from tests.support.in_process import eidc_here
from tests.support.servers import Relay, Server, listening, wait_for

LISTENER = "datname = current_database() AND query LIKE 'SELECT pg_try_advisory_lock%%eidc alerts%%'"


@contextmanager
def sending(centre):
    with listening(lambda centre, *_: webhooks.send_alerts(centre), centre):
        yield


def states(centre, entry):
    return [each.state for each in alerts_of(centre, entry.id)]


def test_requests_are_signed_and_keep_their_order_and_follow_no_redirect(centre, monkeypatch):
    monkeypatch.setattr(webhooks, "_FIRST_WAIT_S", 0.01)
    with receiver(500, 307) as hook:
        secret = rule(centre, address=hook.url)
        entry = form(centre)
        for fields in ({"event": quake(centre, ml=4)}, {"state": EventState.REJECTED}):
            told(centre)
            change(centre, entry, **fields)
        # A second gateway only stands by.
        with sending(centre), sending(centre):
            wait_for(lambda: states(centre, entry) == ["sent"] * 3)
    assert [(each["kind"], each["event"]["properties"]["status"]) for each in hook.taken] == [
        ("new", "automatic"),
        ("update", "automatic"),
        ("withdrawal", "deleted"),
    ]
    link = f"http://localhost:8080/earthquakes/{entry.id}"
    assert hook.taken[0]["text"] == f"ML 3.4, 8 km NE of Brawley, 05:59:40 UTC, automatic {link}"
    ids = [headers["webhook-id"] for headers, _ in hook.requests]
    assert [ids.index(each) for each in ids] == [0, 0, 0, 3, 4]
    for headers, body in hook.requests:
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        digest = hmac.new(base64.b64decode(secret[len("whsec_") :]), signed, hashlib.sha256).digest()
        assert headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()
        assert abs(int(headers["webhook-timestamp"]) - time.time()) < 300


def test_a_dead_receiver_delays_no_other_and_a_commit_wakes_the_sender(centre, monkeypatch):
    monkeypatch.setattr(webhooks, "_ANSWER_SECONDS", 1000)
    monkeypatch.setattr(webhooks.alerts, "_IDLE_SECONDS", 1000)
    with receiver(None) as dead, receiver() as alive, sending(centre):
        rule(centre, "dead", dead.url), rule(centre, "live", alive.url)
        for count in (1, 2):
            form(centre)
            wait_for(lambda count=count: len(alive.taken) == count and dead.requests)
        assert len(dead.requests) == 1


def test_a_refused_request_is_given_up_and_undelivered_alerts_show(centre, monkeypatch):
    monkeypatch.setattr(webhooks, "_FIRST_WAIT_S", 0.01)
    with receiver(422, 422, 422, 503, None) as hook, sending(centre):
        rule(centre, address=hook.url + "/password")
        first = form(centre)
        wait_for(lambda: hook.requests)
        second = form(centre)
        wait_for(lambda: len(hook.requests) == 5)
    assert (states(centre, first), states(centre, second)) == (["failed"], ["waiting"])
    centre.now.advance(minutes=2)
    words = "duty: 1 waiting since 2021-03-05 06:00 UTC, 1 given up in the last week (the receiver answered 503)"
    assert f"Undelivered alerts for {words}." in centre_status(centre).attention
    assert [each.finding for each in examine(centre) if each.subject == "alerts"] == [words]
    metrics = generate_latest(Metrics(centre)).decode()
    for name, value in {"waiting_alerts": 1, "failed_alerts": 1, "alert_wait_seconds": 120}.items():
        assert f'eidc_{name}{{rule="duty"}} {value}.0' in metrics


def test_the_commands_and_a_server_that_is_killed_in_mid_request(new_centre, tmp_path):
    centre = new_centre(wall_clock)
    environment = {"EIDC_DATABASE_URL": centre.database.url}
    (tmp_path / "places.csv").write_text("name,latitude,longitude\nthe dam,33.03,-115.48\n")
    with receiver(404, None) as hook, Relay().running() as relay:
        added = eidc_here("alert", "add", "hook", hook.url, "--box", "-10,40,-120,-110", **environment)
        assert added.stdout.startswith("whsec_")
        assert eidc_here("alert", "list", **environment).stdout.split()[1:] == [
            hook.url.replace("hook", "..."),
            "--box",
            "-10,40,-120,-110",
        ]
        assert "answered 404" in eidc_here("alert", "test", "hook", **environment).stderr
        eidc_here("alert", "places", tmp_path / "places.csv", **environment)
        rule(centre)
        server = Server(tmp_path / "log", "--role", "gateway", "--relay", relay.address, **environment)
        server.start()
        try:
            entry = form(centre)
            wait_for(lambda: len(hook.requests) == 2 and rows(centre, "SELECT FROM outbox WHERE state = 'sent'"))
            server.stop(signal.SIGKILL)
            change(centre, entry, state=EventState.REJECTED)
            server.start()
            wait_for(lambda: states(centre, entry) == ["sent"] * 4)
            assert rows(centre, f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {LISTENER}")
            change(centre, entry, state=EventState.AUTOMATIC)
            wait_for(lambda: states(centre, entry) == ["sent"] * 6)
        finally:
            assert server.stop() == 0
    assert [each["kind"] for each in hook.taken] == ["new", "withdrawal", "new"]
    assert hook.requests[1][0]["webhook-id"] == hook.requests[2][0]["webhook-id"]
    assert [mail["Subject"] for mail in relay.mails] == [each["headline"] for each in hook.taken]
    assert "1 km E of the dam" in hook.taken[0]["headline"]
