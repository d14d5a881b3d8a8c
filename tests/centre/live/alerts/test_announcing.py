from dataclasses import replace
from datetime import timedelta

import pytest

from eidc.centre.admin.backup import back_up, restore
from eidc.centre.admin.reprocessing import reprocess
from eidc.centre.bulletins.cycle import run_cycle
from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.live.alerts import announcing
from eidc.centre.live.alerts.recipients import remove_rule
from eidc.centre.live.alerts.standing import alerts_of, confirm, withdraw
from eidc.centre.review.history import undo
from eidc.centre.review.transaction import reviewing
from eidc.model.bulletins.alerts import Box, Circle
from eidc.model.bulletins.working_list import EventState
from eidc.model.events import Ellipse
from eidc.model.problems import InputError
from eidc.store.bulletins import events
from eidc.store.mail import outbox
from tests.support.alerts import change, form, quake, rule, told
from tests.support.centres import deliver, outgoing, rows, text_of
from tests.support.reports import DAY, STATIONS, at, earthquake, report, stock

NEWS = "ML 3.4, 8 km NE of Brawley, 05:59:40 UTC"


def test_an_alert_reads_like_news_and_has_a_link(centre):
    rule(centre)
    entry = form(centre)
    assert told(centre) == told(centre) == [f"{NEWS}, automatic"]
    (mail,) = outgoing(centre)
    assert (mail["To"], mail["Subject"]) == ("duty@centre.example", f"{NEWS}, automatic")
    assert f"\nhttp://localhost:8080/earthquakes/{entry.id}\n" in text_of(mail)
    assert "33.030 N, 115.470 W" in text_of(mail)


def test_only_a_material_change_is_told_and_small_ones_add_up(centre):
    rule(centre, min_magnitude=3.4)
    entry = form(centre)
    steps = [
        ({}, False),
        ({"ml": 3.3, "latitude": 33.06}, False),
        ({"ml": 3.2}, False),
        ({"ml": 3.1}, True),
        ({"ml": 3.1, "latitude": 33.2, "ellipse": Ellipse(30, 10, 0)}, False),
        ({"ml": 3.1, "latitude": 33.2, "ellipse": Ellipse(5, 3, 0)}, True),
        ({"ml": 3.1, "latitude": 33.2, "depth_km": 40}, True),
        ({"ml": None, "latitude": 33.2, "depth_km": 40}, True),
    ]
    for values, is_material in steps:
        before = len(told(centre))
        change(centre, entry, event=quake(centre, **values))
        assert len(told(centre)) - before == is_material, values
    assert told(centre)[1] == "Update: ML 3.1, 8 km NE of Brawley, 05:59:40 UTC, automatic"


@pytest.mark.parametrize(
    ("criteria", "inside", "outside"),
    [
        ({"min_magnitude": 3}, {"ml": 2.96}, {"ml": 2.94}),
        ({"min_magnitude": 0}, {"ml": 0.0}, {"ml": None}),
        ({"box": Box(30, 35, 170, -170)}, {"longitude": -175}, {"longitude": 0}),
        ({"circle": Circle(33, -115.47, 50)}, {"latitude": 33.44}, {"latitude": 33.46}),
        ({}, {"age_s": 3600}, {"age_s": 3601}),
    ],
)
def test_rules_choose_events(centre, criteria, inside, outside):
    rule(centre, **criteria)
    form(centre, quake(centre, **outside))
    assert not told(centre)
    form(centre, quake(centre, **inside))
    assert len(told(centre)) == 1


def test_an_unlikely_event_waits_for_better_odds_or_an_analyst(centre):
    rule(centre, min_probability=0.9)
    first, second = (form(centre, replace(quake(centre), probability=0.89)) for _ in range(2))
    assert not told(centre)
    change(centre, first, event=replace(first.event, probability=0.9))
    assert told(centre) == [f"{NEWS}, automatic"]
    change(centre, second, state=EventState.REVIEWED)
    assert told(centre)[1:] == [f"{NEWS}, reviewed"]


def test_a_withdrawal_goes_to_exactly_those_who_were_told_however_late(centre):
    rule(centre), rule(centre, "large", min_magnitude=5), rule(centre, "bounced")
    entry = form(centre)
    told(centre)
    rows(centre, "UPDATE outbox SET state = 'failed' WHERE recipient LIKE 'bounced@%%' RETURNING id")
    rule(centre, "later")
    centre.now.advance(days=2)
    change(centre, entry, state=EventState.WITHDRAWN)
    assert told(centre)[1:] == [
        "Withdrawn: ML 3.4, 8 km NE of Brawley, 2021-03-05 05:59:40 UTC, no longer borne out by the readings"
    ]
    assert [len(told(centre, name)) for name in ("large", "later", "bounced")] == [0, 0, 1]


def test_a_withdrawal_does_not_overtake_a_mail_that_the_relay_has_put_off(centre):
    rule(centre)
    entry = form(centre)
    told(centre)
    change(centre, entry, state=EventState.REJECTED)
    told(centre)
    with centre.transaction() as connection:
        first = outbox.claim_due(connection, centre.now())
        outbox.mark_unsent(connection, first.id, "451 later", centre.now() + timedelta(minutes=5))
        assert outbox.claim_due(connection, centre.now()) is None
        outbox.mark_sent(connection, first.id)
        assert b"Subject: Withdrawn" in outbox.claim_due(connection, centre.now()).content


def test_a_merged_event_leads_to_its_heir(centre):
    rule(centre, min_magnitude=3)
    entry, heir = form(centre), form(centre, quake(centre, ml=2.9))
    told(centre)
    change(centre, entry, state=EventState.MERGED, merged_into=heir.id)
    assert told(centre)[1:] == [
        "ML 2.9, 8 km NE of Brawley, 05:59:40 UTC, automatic",
        f"Withdrawn: {NEWS}, merged into event {heir.id}",
    ]


def test_readings_review_and_undo_in_turn(centre):
    rule(centre, any_age=True), rule(centre, "fresh")
    stock(centre, *earthquake(at(10), list(STATIONS)[:10]))
    run_cycle(centre)
    (first,) = told(centre)
    assert first.startswith("mb ")
    ((event_id,),) = rows(centre, "SELECT id FROM events")
    deliver(centre, report(*earthquake(at(10), list(STATIONS)[10:]), serial=2))
    issue_now(centre, "IEL", DAY)
    reprocess(centre)
    with reviewing(centre, "duty", preview=True) as review:
        withdraw(review, event_id)
    assert told(centre) == [first]

    for operation in (confirm, withdraw):
        with reviewing(centre, "duty") as review:
            operation(review, event_id, *["private remark"] * (operation is withdraw))
        told(centre)
    for _ in range(2):
        undo(centre, "duty")
        told(centre)
    assert [(each.headline.split(":")[0], each.headline.split(", ")[-1]) for each in alerts_of(centre, event_id)][
        1:
    ] == [
        ("Confirmed", "reviewed"),
        ("Withdrawn", "rejected by an analyst"),
        ("Reinstated", "reviewed"),
        ("Update", "automatic"),
    ]
    assert not told(centre, "fresh")
    assert "private remark" not in "".join(map(text_of, outgoing(centre)))


def test_a_crash_while_composing_neither_loses_nor_doubles(centre, monkeypatch):
    rule(centre), rule(centre, "other")
    form(centre)
    queue_alert = announcing.queue_alert

    def crash_at_the_second(centre, connection, rule, *rest):
        if rule.name == "other":
            raise SystemExit
        queue_alert(centre, connection, rule, *rest)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
        patch.setattr(announcing, "queue_alert", crash_at_the_second)
        told(centre)
    assert told(centre) == told(centre, "other") == [f"{NEWS}, automatic"]
    assert len(outgoing(centre)) == 2


def test_other_agencies_events_and_centres_without_rules_raise_nothing(centre):
    form(centre)
    rule(centre)
    with centre.transaction() as connection:
        events.create(connection, quake(centre), EventState.REPORTED, centre.now(), "ISC")
    assert not rows(centre, "SELECT FROM changed_events")


def test_a_restored_centre_knows_what_it_told(centre, new_centre, tmp_path):
    rule(centre)
    entry = form(centre)
    told(centre)
    back_up(centre, tmp_path / "centre.backup")
    restore(restored := new_centre(), tmp_path / "centre.backup")
    assert told(restored) == [f"{NEWS}, automatic"]
    change(restored, entry, state=EventState.REJECTED)
    assert told(restored)[1:] == [f"Withdrawn: {NEWS}, rejected by an analyst"]


def test_a_removed_rule_sends_no_more(centre):
    rule(centre)
    entry = form(centre)
    told(centre)
    remove_rule(centre, "Duty")
    rule(centre, address="new@centre.example")
    change(centre, entry, state=EventState.REJECTED)
    assert len(told(centre)) == 1
    assert rows(centre, "SELECT state FROM outbox") == [("failed",)]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"address": "ftp://127.0.0.1/x"}, "neither"),
        ({"address": "http://127.0.0.1:99999/"}, "neither"),
        ({"address": "http:///x"}, "neither"),
        ({"address": "a@b.example\nBcc: c@d.example"}, "neither"),
        ({"name": "two words"}, "name"),
        ({"name": "TAKEN"}, "already"),
        ({"min_probability": 90}, "from 0 to 1"),
        ({"min_magnitude": float("nan")}, "magnitude"),
        ({"box": Box(40, 30, 0, 10)}, "north"),
    ],
)
def test_a_bad_rule_is_refused(centre, values, cause):
    rule(centre, "taken")
    with pytest.raises(InputError, match=cause):
        rule(centre, **values)
