"""The day's list as a queue of work, and what the overview makes of it."""

import shlex

import pytest

from eidc.centre.core.context import open_centre
from eidc.model.bulletins.working_list import EventState
from eidc.settings import Settings
from tests.support.catalogues import add_events, made
from tests.support.centres import Clock, mail
from tests.support.command import run
from tests.support.desk import DAY_PAGE, DOUBTFUL, LARGE, Visitor, entry_at, reading_ids
from tests.support.local_desk import LOCAL_DAY, QUAKES, local_entries
from tests.support.reports import DAY, STATION_CSV, at, earthquake, report


def words(visitor, event_id):
    return visitor.page(DAY_PAGE).xpath(f"//tr[@data-key={event_id}]/@data-words")[0].split()


def left(visitor):
    """The day's page and the overview must agree."""
    ids = [int(each) for each in visitor.page(DAY_PAGE).xpath("//tr[@data-left]/@data-key")]
    assert f"{len(ids)} left to review" in visitor.text(DAY_PAGE)
    assert visitor.page("/").xpath("//td[progress]")[0].text_content().strip() == str(len(ids))
    return ids


def test_only_accept_and_reject_finish_an_event(centre, analyst):
    large, doubtful = entry_at(centre, LARGE).id, entry_at(centre, DOUBTFUL).id
    analyst.edit(entry_at(centre, DOUBTFUL), "comment", text="look again")
    assert left(analyst) == [doubtful, large]
    assert {"edited", "doubtful"} <= set(words(analyst, doubtful))
    assert f"Event {doubtful} edited" in analyst.text(f"/events/{doubtful}")
    # This state is what keeps the automatic process from changing it.
    assert entry_at(centre, DOUBTFUL).state is EventState.REVIEWED

    analyst.edit(entry_at(centre, DOUBTFUL), "accept")
    assert left(analyst) == [large]
    assert "doubtful" not in words(analyst, doubtful)
    analyst.submit("/undo")
    assert left(analyst) == [doubtful, large]
    analyst.submit("/redo")
    analyst.edit(entry_at(centre, DOUBTFUL), "comment", text="it is real")
    analyst.edit(entry_at(centre, LARGE), "reject")
    assert left(analyst) == []
    assert "1 event 0 left to review and 1 rejected" in analyst.text(DAY_PAGE)


def test_an_accepted_event_that_breaks_the_rules_is_first_in_the_queue_again(centre, analyst):
    analyst.edit(entry_at(centre, LARGE), "accept")
    stations = [each.reading.station for each in entry_at(centre, LARGE).event.arrivals]
    analyst.edit(entry_at(centre, LARGE), "disassociate", reading=reading_ids(centre, LARGE, *stations[2:]))
    assert left(analyst) == [entry_at(centre, LARGE).id, entry_at(centre, DOUBTFUL).id]
    assert "fails F.2" in analyst.text(DAY_PAGE)


def test_an_event_that_came_reviewed_from_an_export_is_finished(centre, analyst):
    (event_id,) = add_events(centre, made(at(20), 10, 20, mb=4.0), state=EventState.REVIEWED)
    assert "accepted" in words(analyst, event_id)


def test_the_largest_events_are_ranked_by_any_measured_magnitude(centre, analyst):
    sizes = [{"mb": 6.1, "Ms": 7.3}, {"mb": 6.5, "Ms": "<7.9"}, {"ML": 6.8}, {"mb": 6.2, "Ms": 5.0}]
    add_events(centre, *(made(at(16 + hour), 10, 20, **each) for hour, each in enumerate(sizes)))
    cells = analyst.page("/").xpath("//table[@aria-label='The largest events']//td[2]")
    assert [each.text_content() for each in cells[:4]] == ["Ms 7.3", "ML 6.8", "mb 6.5", "mb 6.2"]


def test_a_local_list_has_ml_types_and_towns(local_centre, local_analyst):
    first = local_entries(local_centre)[0]
    local_analyst.edit(first, "type", type="quarry blast", certainty="known")
    page = local_analyst.page(f"/days/{LOCAL_DAY}")
    headings = page.xpath("//table[@data-tour]//th/text()")
    row = dict(
        zip(headings, (each.text_content() for each in page.xpath(f"//tr[@data-key={first.id}]/td")), strict=True)
    )
    assert "mb" not in row
    assert abs(float(row["ML"]) - QUAKES[0].ml) < 0.3
    assert row["Type"] == "quarry blast"
    assert " km " in row["Place"]

    assert "ML res" in local_analyst.text(f"/stations?day={LOCAL_DAY}")
    arrival = first.event.arrivals[0]
    distances_km = [each["distance"] for each in local_analyst.points(f"/stations/{arrival.reading.station}")]
    assert pytest.approx(111.2 * arrival.distance_deg, abs=0.1) in distances_km


def test_an_empty_centres_advice_leads_to_events(new_database, tmp_path, monkeypatch):
    url = new_database()
    monkeypatch.setenv("EIDC_DATABASE_URL", url)
    (tmp_path / "stations.csv").write_text(STATION_CSV)
    (tmp_path / "report").write_bytes(mail(report(*earthquake(at(10)))))
    blanks = {"STATIONS": tmp_path / "stations.csv", "REPORTS": tmp_path / "report", "YYYY-MM-DD": DAY}
    blanks |= {"CODE": "XYZ", "ADDRESS": "ops@ndc.example", "NAME": "duty"}
    with open_centre(Settings(database_url=url), Clock()) as centre:
        visitor = Visitor(centre)
        for command in visitor.page("/").xpath("//ol[@class='first-steps']//code/text()"):
            result = run(*(blanks.get(each, each) for each in shlex.split(command)[1:]), stdin="a long password\n")
            assert result.exit_code == 0, result.output
        assert visitor.log_in("duty", "a long password").status_code == 303
        assert len(visitor.points(DAY_PAGE)) == 1
        assert not visitor.page("/").xpath("//ol[@class='first-steps']")
