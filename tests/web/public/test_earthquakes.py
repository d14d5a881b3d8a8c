"""The public's front page, its page for each event, and the ground under their maps."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from urllib.parse import urlsplit

import numpy as np
import pytest
from matplotlib.path import Path

from eidc.centre.admin import accounts
from eidc.centre.bulletins.issuing import freeze
from eidc.centre.live.alerts.standing import withdraw
from eidc.centre.review.history import undo
from eidc.centre.review.transaction import reviewing
from eidc.model.bulletins.alerts import Place
from eidc.model.bulletins.working_list import EventState
from eidc.model.events import Bulletin
from eidc.settings import Settings
from eidc.store.alerts import places
from eidc.store.live import pickers
from eidc.web.public import earthquakes
from tests.support.alerts import NEAR_BRAWLEY, change, form, quake
from tests.support.catalogues import add_events, add_network, made
from tests.support.desk import PASSWORD, Visitor


def listed(visitor, query=""):
    links = visitor.page(f"/earthquakes{query}").xpath("//*[@id='latest']//a[@class='quake']/@href")
    return [int(each.rpartition("/")[2]) for each in links]


def issue(centre, *entries, kind="IEL"):
    with centre.transaction() as connection:
        freeze(centre, connection, Bulletin(events=tuple(each.event for each in entries)), kind, entries[0].day)


def hidden(centre):
    return Visitor(replace(centre, settings=Settings(public_provisional=False)))


def test_only_a_live_centres_visitors_get_the_earthquakes_first(centre):
    visitor = Visitor(centre)
    assert "Data days" in visitor.text("/")
    with centre.transaction() as connection:
        pickers.switch_on(connection)
    assert "No events have been published for the last 7 days" in visitor.text("/")
    assert "Data days" in visitor.text("/overview")

    accounts.add_user(centre, "duty", "analyst", PASSWORD)
    visitor.log_in()
    assert "Needs attention" in visitor.text("/")
    assert "duty" not in visitor.get("/earthquakes").text
    # An alert's link must serve staff where the provisional list is private.
    staff, entry = hidden(centre), form(centre)
    staff.cookies = visitor.cookies
    assert staff.get(f"/earthquakes/{entry.id}").headers["location"] == f"/events/{entry.id}"


def test_an_events_page_tells_plainly_how_it_stands_after_each_change(centre):
    visitor, entry = Visitor(centre), form(centre, quake(centre, depth_kind="fixed"))
    (feature,) = visitor.get("/earthquakes/feed/v1.0/summary/all_day.geojson").json()["features"]
    page = urlsplit(feature["properties"]["url"]).path
    for words in ("Magnitude 3.4 earthquake 8 km NE of Brawley", "5 Mar 2021, 05:59:40 UTC", "Automatic."):
        assert words in visitor.text(page)
    assert "7 km deep This depth is assumed" in visitor.text(page)
    for link in visitor.page(page).xpath("//main//a/@href"):
        assert visitor.get(link).status_code == 200

    # The clock stands still, so no answer in the cache grows old.
    assert listed(visitor) == [entry.id]
    with reviewing(centre, "duty") as review:
        withdraw(review, entry.id, "a private remark")
    assert listed(visitor) == visitor.points("/earthquakes") == []
    assert "This event has been withdrawn" in visitor.text(page)
    assert "private" not in visitor.text(page)
    undo(centre, "duty")
    assert listed(visitor) == [entry.id]
    imported = form(centre, quake(centre, age_s=900), EventState.REVIEWED)
    assert "Reviewed. A seismologist" in visitor.text(f"/earthquakes/{imported.id}")

    heir = form(centre, quake(centre, ml=3.6))
    change(centre, entry, state=EventState.MERGED, merged_into=heir.id)
    assert "merged with another" in visitor.text(page)
    assert visitor.page(page).xpath("//a[@class='quake']/@href") == [f"/earthquakes/{heir.id}"]
    change(centre, heir, state=EventState.WITHDRAWN)
    centre.now.advance(seconds=5)
    assert "This event has been withdrawn" in visitor.text(page)
    assert visitor.get("/earthquakes/999").status_code == 404


def test_a_private_list_shows_only_what_was_issued(centre):
    visitor, (issued, draft) = hidden(centre), (form(centre), form(centre, quake(centre, ml=2.2)))
    assert listed(visitor) == []
    issue(centre, issued)
    change(centre, issued, event=quake(centre, ml=4.9))
    assert listed(visitor) == [issued.id]
    assert "Magnitude 3.4" in visitor.text(f"/earthquakes/{issued.id}")
    for entry in (draft, issued):
        with reviewing(centre, "duty") as review:
            withdraw(review, entry.id)
    assert listed(visitor) == []
    assert "It had been reported as: Magnitude 3.4" in visitor.text(f"/earthquakes/{issued.id}")
    assert visitor.get(f"/earthquakes/{draft.id}").status_code == 404


def test_another_centres_solution_in_a_feb_is_reviewed_by_its_own_mark(centre):
    ours, theirs = (form(centre, quake(centre, analysis="m", author=each)) for each in (centre.settings.code, "STO"))
    issue(centre, ours, theirs, kind="FEB")
    assert "Automatic." in hidden(centre).text(f"/earthquakes/{ours.id}")
    assert "Reviewed." in hidden(centre).text(f"/earthquakes/{theirs.id}")


def test_aftershocks_do_not_push_the_mainshock_off_the_page(centre):
    def shock(minutes, **values):
        return made(centre.now() - timedelta(minutes=minutes), *NEAR_BRAWLEY.values(), **values)

    with centre.transaction() as connection:
        places.replace_all(connection, [Place("<b>Pit</b>", *NEAR_BRAWLEY.values())])
    old, main, rounded_up, *_ = add_events(
        centre,
        *(shock(14_000, ML=6.5), shock(300, ML=5.8), shock(250, ML=2.96), shock(0, type="not existing", ML=7.0)),
        *(shock(1, type="quarry blast", depth_km=-1.2), *(shock(minutes, ML=1.1) for minutes in range(2, 202))),
    )
    visitor = Visitor(centre)
    assert len(listed(visitor)) == 200
    text = visitor.text("/earthquakes")
    assert "The largest of the last 7 days Magnitude 5.8 at <b>Pit</b>" in text
    assert "Quarry blast, 1 km above sea level" in text
    assert f"/earthquakes/{main}" in [each["href"] for each in visitor.points("/earthquakes")]
    assert listed(visitor, "?magnitude=3&period=month") == [rounded_up, main, old]


def test_a_crowd_shares_one_answer(centre, monkeypatch):
    made_for, gather = [], earthquakes.recent_events
    monkeypatch.setattr(earthquakes, "recent_events", lambda *asked: made_for.append(asked) or gather(*asked))
    visitor = Visitor(centre)
    with ThreadPoolExecutor(8) as crowd:
        (tag,) = set(crowd.map(lambda n: visitor.get(f"/earthquakes?from={n}").headers["ETag"], range(24)))
    assert len(made_for) == 1
    centre.now.advance(minutes=1)
    again = visitor.get("/earthquakes", headers={"If-None-Match": tag})
    assert (again.status_code, again.content, again.headers["Cache-Control"]) == (304, b"", "no-cache")
    form(centre)
    assert "Brawley" in visitor.get("/earthquakes", headers={"If-None-Match": tag, "Accept-Encoding": ""}).text


@pytest.mark.parametrize(
    ("view", "land", "sea", "town"),
    [
        ("lat=37.75&lon=-122.25&reach=0.5", (-122.44, 37.76), (-122.3, 37.7), "Oakland"),
        ("lat=-17&lon=-180&reach=4", (-182.0, -17.8), (-179.0, -16.0), "Labasa"),
        ("lat=47&lon=11&reach=0.125", (11.0, 47.0), (12.0, 47.0), "Sölden"),
        ("lat=88&lon=0&reach=16", (-40.0, 76.0), (0.0, 88.0), "Longyearbyen"),
    ],
)
def test_the_ground_has_its_land_and_towns(centre, view, land, sea, town):
    ground = Visitor(centre).get(f"/map/ground.json?{view}").json()
    rings = [Path(np.reshape(each, (-1, 2)) / 1000) for each in ground["shores"]]
    assert [sum(ring.contains_point(place) for ring in rings) % 2 for place in (land, sea)] == [1, 0]
    assert town in [each["label"] for each in ground["towns"]]


def test_a_map_asks_in_vain_for_what_is_not_on_earth(centre):
    add_network(centre, 10, 20, 50)
    visitor = Visitor(centre)
    assert len(visitor.get("/map/network.json").json()["stations"]) == 12
    for view in ("lat=91&lon=0", "lat=0&lon=nan", "lat=0&lon=0&reach=180"):
        assert visitor.get(f"/map/ground.json?{view}").status_code == 400
