"""One rule says who sees provisional events, on every way out: the feeds, FDSN, AutoDRM, finger and the pages."""

from dataclasses import replace
from io import BytesIO

import obspy
import pytest

from eidc.centre.autodrm.products.latest import latest_events
from eidc.centre.bulletins.cycle import run_cycle
from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.live.alerts.standing import confirm, withdraw
from eidc.centre.review.history import undo
from eidc.centre.review.transaction import reviewing
from eidc.model.bulletins.working_list import EventState
from eidc.settings import Settings
from tests.support.alerts import form, quake
from tests.support.centres import rows
from tests.support.command import eidc
from tests.support.desk import DAY_PAGE, Visitor
from tests.support.reports import DAY, at, earthquake, stock
from tests.support.requests import ask

FEEDS, QUERY = "/earthquakes/feed/v1.0/summary/", "/fdsnws/event/1/query"
USGS_PROPERTIES = (
    "mag place time updated tz url detail felt cdi mmi alert status tsunami sig net code ids sources types nst dmin "
    "rms gap magType type title"
)


@pytest.fixture
def event_id(centre):
    stock(centre, *earthquake(at(10)))
    run_cycle(centre)
    return rows(centre, "SELECT id FROM events")[0].id


def hidden(centre):
    return replace(centre, settings=Settings(public_provisional=False))


def shown_by(centre, event_id):
    public = Visitor(centre)
    page = public.get(f"/events/{event_id}")
    request = "TIME 2021/03/04 TO 2021/03/05\nBULL_TYPE PROVISIONAL\nBULLETIN IMS1.0"
    ways = {
        "feed": public.get(FEEDS + "all_day.geojson").json()["features"],
        "default": public.get(QUERY).status_code == 200,
        "provisional": public.get(QUERY + "?catalog=PROVISIONAL").status_code == 200,
        "autodrm": "AFGHANISTAN" in ask(centre, request).upper() or "HINDU KUSH" in ask(centre, request).upper(),
        "finger": "2021/03/04" in latest_events(centre),
        "page": page.status_code == 200 and "rejected" not in page.text,
        "day": any("cross" not in each["look"] for each in public.points(DAY_PAGE)),
        "map": public.points("/"),
        "front": public.points("/earthquakes"),
        "story": "Epicentre" in public.get(f"/earthquakes/{event_id}").text,
        "catalogue": "No event matches" not in public.text("/catalogue"),
    }
    return {name for name, is_shown in ways.items() if is_shown}


def test_the_setting_and_a_rejection_hold_everywhere(centre, event_id):
    everywhere = {"feed", "default", "provisional", "autodrm", "finger", "page", "day", "map"}
    everywhere |= {"front", "story", "catalogue"}
    assert shown_by(centre, event_id) == everywhere - {"default"}
    assert shown_by(hidden(centre), event_id) == set()
    assert "PROVISIONAL" not in Visitor(hidden(centre)).get("/fdsnws/event/1/catalogs").text
    assert Visitor(hidden(centre)).get(QUERY + "?catalog=eidc_provisional2").status_code == 400
    for is_issued in (False, True):
        if is_issued:
            issue_now(centre, "IEL", DAY)
        with reviewing(centre, "duty") as review:
            withdraw(review, event_id)
        assert shown_by(centre, event_id) == shown_by(hidden(centre), event_id) == set()
        assert (Visitor(centre).get(QUERY + "?catalog=IEL").status_code == 200) == is_issued
        undo(centre, "duty")
    assert shown_by(centre, event_id) == everywhere
    assert shown_by(hidden(centre), event_id) == everywhere - {"provisional", "autodrm"}


def test_an_event_is_marked_automatic_until_it_is_confirmed(centre, event_id):
    def marks():
        public = Visitor(centre)
        (feature,) = public.get(FEEDS + "all_day.geojson").json()["features"]
        assert public.get(feature["properties"]["detail"]).json()["features"]
        (event,) = obspy.read_events(BytesIO(public.get(QUERY + "?catalog=PROVISIONAL").content))
        texts = latest_events(centre), public.text(feature["properties"]["url"])
        return (
            feature["properties"]["status"],
            event.origins[0].evaluation_mode,
            *("automatic" in each.lower() for each in texts),
        )

    assert marks() == ("automatic", "automatic", True, True)
    with reviewing(centre, "duty") as review:
        confirm(review, event_id)
    assert marks() == ("reviewed", "manual", False, False)


def test_the_operator_can_export_a_private_list(centre, tmp_path):
    form(centre)
    arguments = "export", "--day", "2021-03-05", "--catalog", "PROVISIONAL", "--output", tmp_path / "day.csv"
    result = eidc(*arguments, EIDC_DATABASE_URL=centre.database.url, EIDC_PUBLIC_PROVISIONAL="false")
    assert "events 1" in result.stdout


def test_the_feeds_have_the_form_of_the_usgs(centre):
    public = Visitor(centre)
    assert public.get(FEEDS + "all_hour.geojson").json()["features"] == []
    for ml, hours in ((3.4, 0), (None, 0.5), (2.499, 2), (0.9, 25), (6.3, 200), (7, 721)):
        form(
            centre,
            quake(centre, ml, age_s=20 + 3600 * hours),
            EventState.REVIEWED if ml == 6.3 else EventState.AUTOMATIC,
        )

    def sizes(name):
        return [each["properties"]["mag"] for each in public.get(f"{FEEDS}{name}.geojson").json()["features"]]

    assert sizes("all_hour") == [3.4, None]
    assert sizes("2.5_day") == sizes("1.0_week") == [3.4, 2.5]
    assert sizes("significant_month") == sizes("4.5_month") == [6.3]
    feed = public.get(FEEDS + "2.5_hour.geojson").json()
    assert (feed["metadata"]["count"], feed["metadata"]["title"]) == (1, "EIDC Magnitude 2.5+ Earthquakes, Past Hour")
    (feature,) = feed["features"]
    assert feed["bbox"] == 2 * feature["geometry"]["coordinates"] == 2 * [-115.47, 33.03, 7]
    assert list(feature["properties"]) == USGS_PROPERTIES.split()
    expected = {
        "time": 1614923980000,
        "sig": 178,
        "magType": "ml",
        "title": "M 3.4 - 8 km NE of Brawley",
        "ids": ",eidc1,",
    }
    assert expected.items() <= feature["properties"].items()
    assert public.get(FEEDS + "3.0_day.geojson").status_code == 404
