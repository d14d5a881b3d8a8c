"""A wrong clock is named wherever staff would look for it."""

from datetime import timedelta

import pytest

from eidc.centre.admin import accounts
from eidc.centre.bulletins.cycle import run_cycle
from eidc.centre.health import station_health
from eidc.model.messages.incoming import Route
from tests.support.centres import Clock, deliver
from tests.support.desk import PASSWORD, Visitor
from tests.support.reports import DAY, STATION_CSV, STATIONS, at, onset

LATE_S = 5


def send_day(centre, day, hours, late_s, **delivery):
    rows = [
        f"{code},{(onset(code, at(24 * day + hour)) + timedelta(seconds=late_s * (code == 'HOTL'))).isoformat()},P"
        for hour in hours
        for code in STATIONS
    ]
    deliver(centre, "\n".join(["station,time,phase", *rows]), **delivery)
    run_cycle(centre)


def findings(centre, day):
    return {each.station: each.findings for each in station_health(centre, DAY + timedelta(days=day)) if each.findings}


def test_a_clock_that_was_wrong_on_earlier_days_is_pooled_shown_and_then_cleared(new_centre):
    centre = new_centre(Clock(at(3 * 24 + 2)), public_provisional=False)
    deliver(centre, STATION_CSV)
    accounts.add_user(centre, "duty", "analyst", PASSWORD)
    send_day(centre, 0, (5, 17), LATE_S)
    send_day(centre, 1, (3,), LATE_S)
    send_day(centre, 1, (11, 19), LATE_S)
    send_day(centre, 2, (4, 13), 0)
    assert findings(centre, 0) == findings(centre, 2) == {}
    ((finding,),) = findings(centre, 1).values()
    # The onsets are those of a spherical Earth, which differ from the centre's by up to a second.
    assert float(finding.split()[3]) == pytest.approx(LATE_S, abs=1)

    analyst = Visitor(centre)
    analyst.log_in()
    assert "No fault was found on 2021-03-06." in analyst.text("/findings")
    assert analyst.text("/findings/other-days") == f"clock HOTL 2021-03-05 {finding}"
    page = analyst.page("/stations/HOTL")
    assert finding in page.text_content()
    late_by = page.xpath("//table[@aria-label='The onsets behind the findings']//td[4]/text()")
    assert len(late_by) >= 3
    assert [float(each) for each in late_by] == pytest.approx([LATE_S] * len(late_by), abs=1)
    assert sum(each["look"] == "warn diamond" for each in analyst.points("/stations/HOTL")) == len(late_by)
    assert "No wrong clock" in analyst.text("/stations/ALFA")

    # One late message gives every station a finding.
    centre.now.moment = at(4 * 24 + 2)
    send_day(centre, 1, (22,), LATE_S, route=Route.TCP, ndc="XYZ")
    assert analyst.log_in().status_code == 303
    listed = analyst.page(f"/stations?day={DAY + timedelta(days=1)}").xpath("//ul[@class='attention']/li/span[2]")
    assert len(listed) == len(STATIONS)
    assert listed[0].text_content().startswith("HOTL Its onsets are")
