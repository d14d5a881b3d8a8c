"""The panels of an event's page, and the analyst's word on its alerts."""

import json
import re
from dataclasses import replace
from statistics import median

import pytest

from eidc.centre.desk.event.dossier import dossier_at
from eidc.centre.desk.public.earthquakes import public_event
from eidc.centre.live.alerts.standing import alerts_of
from eidc.model.bulletins.working_list import EventState
from eidc.web.report.wording import standing_of
from tests.support.alerts import rule, told
from tests.support.centres import rows
from tests.support.desk import LARGE, Visitor, entry_at
from tests.support.fdsn import issue_events
from tests.support.local_desk import LOCAL_DAY, QUAKES, VP_KM_S, VS_KM_S, local_entries


def offered(page):
    return page.xpath("//*[@id='panel-tabs']/button[not(@hidden)]/text()")


def test_a_local_event_has_its_panels_in_km_and_seconds(local_centre, local_analyst):
    entry = local_entries(local_centre)[1]
    home, origin = f"/events/{entry.id}", entry.event.origin
    assert offered(local_analyst.page(home)) == ["Location", "Magnitudes", "Wadati", "Mechanism", "Screening"]
    s_waves = [each for each in local_analyst.points(home) if each.get("phase", "").startswith("S")]
    for each in s_waves:
        assert each["travel"] == pytest.approx((each["distance"] ** 2 + 8**2) ** 0.5 / VS_KM_S, abs=0.3)
    assert len(s_waves) > 5

    sizes = local_analyst.page(f"{home}/panels/magnitudes")
    values = [float(each) for each in sizes.xpath("//table[@aria-label='ML by station']//td[4]/text()")]
    assert median(values) == pytest.approx(origin.magnitude("ML"), abs=0.011)
    assert json.loads(sizes.get_element_by_id("scale-1").get("data-line"))[0] == [0, origin.magnitude("ML")]

    wadati = local_analyst.text(f"{home}/panels/wadati")
    assert float(re.search(r"Vp/Vs ?([\d.]+)", wadati)[1]) == pytest.approx(VP_KM_S / VS_KM_S, abs=0.03)
    assert float(re.search(r"\d\d:\d\d:([\d.]+)", wadati)[1]) == pytest.approx(QUAKES[1].time.second, abs=0.2)

    ball = local_analyst.page(f"{home}/panels/mechanism")
    signed = {each.reading.station for each in entry.event.arrivals if each.reading.first_motion}
    assert len(ball.xpath("//svg/circle")) - 1 == len(ball.xpath("//tbody/tr")) == len(signed) > 5
    assert "is under 3.5" in local_analyst.text(f"{home}/panels/screening")


def test_a_distant_event_has_only_the_panels_that_apply(centre, analyst):
    home = f"/events/{entry_at(centre, LARGE).id}"
    page = analyst.page(home)
    assert "Screening" in offered(page)
    assert not {"Wadati", "Mechanism"} & set(offered(page))
    assert page.xpath("//desk-plot[@y='travel']/@y-title") == ["min"]
    assert not page.xpath("//*[@id='alerts']/section")
    assert "Likelihood of each depth" in analyst.text(f"{home}/panels/screening")
    assert "There is no line" in analyst.text(f"{home}/panels/wadati")
    assert "no fault-plane solution" in analyst.text(f"{home}/panels/mechanism")


def test_visitors_see_no_alerts_and_no_panel_of_a_hidden_event(new_local_centre):
    centre = new_local_centre(public_provisional=False)
    visitor, home = Visitor(centre), f"/events/{local_entries(centre)[0].id}"
    for panel in ("magnitudes", "wadati", "mechanism", "screening"):
        assert visitor.get(f"{home}/panels/{panel}").status_code == 404
    assert visitor.get(f"{home}/alerts").status_code == 303
    assert visitor.submit(f"{home}/alerts/withdraw", version=1).status_code == 403


def test_confirm_and_withdraw_each_tell_every_recipient_once(local_centre, local_analyst):
    def act(name, entry, **fields):
        return local_analyst.edit(entry, f"alerts/{name}", **fields).status_code

    def now():
        return next(each for each in local_entries(local_centre) if each.id == first.id)

    rule(local_centre, min_magnitude=2.8)
    rule(local_centre, "chat", "http://127.0.0.1:9/hook", min_magnitude=2.8)
    first = local_entries(local_centre)[1]
    rows(local_centre, "INSERT INTO changed_events (event_id) VALUES (%s) RETURNING 1", first.id)
    assert len(told(local_centre)) == 1
    assert "unconfirmed" in local_analyst.text(f"/events/{first.id}")
    assert local_analyst.edit(first, "comment", text="is this real?").status_code == 200
    assert len(told(local_centre)) == 1, "an edit confirms nothing"
    first = now()
    assert "chat" not in Visitor(local_centre).text(f"/events/{first.id}")

    assert [act("confirm", first), act("confirm", first), act("confirm", now()), act("withdraw", first)] == [
        200,
        *[409] * 3,
    ]
    told(local_centre)
    assert act("withdraw", confirmed := now(), reason="a sonic boom") == 200
    assert [act("withdraw", confirmed), act("withdraw", now())] == [409, 400]
    assert now().state is EventState.REJECTED
    for name in ("duty", "chat"):
        assert [each.split(":")[0] for each in told(local_centre, name)[1:]] == ["Confirmed", "Withdrawn"]
    assert [bool(each.mail_id) for each in alerts_of(local_centre, first.id)].count(True) == 3
    assert rows(local_centre, "SELECT analyst, description FROM actions ORDER BY id")[1:] == [
        ("duty", f"confirmed the alerts of event {first.id}; accepted event {first.id}"),
        ("duty", f"withdrew the alerts of event {first.id}; rejected event {first.id}: a sonic boom"),
    ]


def test_an_event_is_reviewed_everywhere_or_nowhere(local_centre, local_analyst):
    def is_reviewed():
        """The public's page, the feed, the wall and the report must agree."""
        feed = local_analyst.get("/earthquakes/feed/v1.0/summary/all_day.geojson").json()["features"]
        (answer,) = {
            "Reviewed. A seismologist" in local_analyst.text(f"/earthquakes/{now().id}"),
            feed[1]["properties"]["status"] == "reviewed",
            "accepted" in local_analyst.get("/wall/status").json()["parts"]["events"],
            standing_of(dossier_at(local_centre, now().id)).startswith("Reviewed"),
        }
        return answer

    def is_issued_as_reviewed():
        return public_event(private, now().id).item.status == "reviewed"

    def now():
        return local_entries(local_centre)[1]

    def issue():
        issue_events(local_centre, "CEL", LOCAL_DAY, [now().event])

    private = replace(local_centre, settings=local_centre.settings.model_copy(update={"public_provisional": False}))
    local_analyst.edit(now(), "comment", text="is this real?")
    issue()
    assert (is_reviewed(), is_issued_as_reviewed()) == (False, False)
    local_analyst.edit(now(), "comment", text="it is")
    local_analyst.edit(now(), "accept")
    assert (is_reviewed(), is_issued_as_reviewed()) == (True, False)
    local_analyst.submit("/undo")
    assert not is_reviewed()
    local_analyst.submit("/redo")
    issue()
    local_analyst.edit(now(), "comment", text="felt in town")
    assert (is_reviewed(), is_issued_as_reviewed()) == (True, True)
