"""These routes serve the overview, and the pages of one data day."""

from datetime import timedelta

from starlette.responses import Response

from eidc.centre.bulletins.issuing import issue_now
from eidc.centre.desk.day import differences, lists
from eidc.centre.desk.day.lists import DayHeading
from eidc.centre.desk.day.overview import days_before, overview
from eidc.model.times import DAY, midnight
from eidc.web.desk import points
from eidc.web.desk.fields import read_day
from eidc.web.desk.rendering import counted
from eidc.web.desk.visits import Access, Visit, done, get, post

_WINDOW_STEP = timedelta(minutes=30)
_WINDOW = 2 * _WINDOW_STEP
"""Each overlaps the next, so that any event's onsets stand together in one of them."""


def overview_page(visit: Visit) -> Response:
    found = overview(visit.centre, staff=visit.is_staff)
    return visit.page("overview.html", overview=found, points=points.issued_or_working(found.events))


def all_days(visit: Visit) -> Response:
    standings, has_earlier = days_before(visit.centre, visit.fields.optional_day("before"))
    return visit.page("days.html", days=standings, has_earlier=has_earlier)


def day_events(visit: Visit, day: str) -> Response:
    heading = _heading(visit, day)
    listed = lists.day_list(visit.centre, heading)
    return visit.page(
        "day/events.html",
        heading=heading,
        listed=listed,
        points=points.listed_events(listed.events),
        loose=points.bunches(listed.unassociated, listed.stations),
        start=midnight(heading.day),
    )


def unassociated(visit: Visit, day: str) -> Response:
    heading = _heading(visit, day)
    first = midnight(heading.day)
    starts = [first + step * _WINDOW_STEP for step in range(DAY // _WINDOW_STEP)]
    wanted = visit.fields.time("at") - _WINDOW_STEP if "at" in visit.fields else first
    start = min(starts, key=lambda each: abs(each - wanted))
    hour = lists.unassociated_between(visit.centre, heading, start, start + _WINDOW)
    marks, rows = points.loose_readings(hour.readings, hour.stations, visit.name_of)
    return visit.page(
        "day/unassociated.html",
        heading=heading,
        readings=hour.readings,
        takers=hour.takers,
        points=marks,
        rows=rows,
        start=start,
        starts=starts,
        step=_WINDOW_STEP,
    )


def changes(visit: Visit, day: str) -> Response:
    heading = _heading(visit, day)
    revisions = differences.revisions(visit.centre, heading, staff=visit.is_staff)
    return visit.page("day/changes.html", heading=heading, revisions=revisions)


def other_centres(visit: Visit, day: str) -> Response:
    heading = _heading(visit, day)
    compared = differences.compared_bulletins(visit.centre, heading, staff=visit.is_staff)
    return visit.page("day/others.html", heading=heading, lists=compared, points=points.other_solutions(compared))


def log(visit: Visit, day: str) -> Response:
    heading = _heading(visit, day)
    return visit.page("day/log.html", heading=heading, actions=lists.day_log(visit.centre, heading.day))


def issue_cel(visit: Visit, day: str) -> Response:
    bulletin = issue_now(visit.centre, "CEL", _heading(visit, day).day)
    return done(
        " ".join([f"Issued {bulletin.title}, with {counted(len(bulletin.events), 'event')}.", *bulletin.comments])
    )


def _heading(visit: Visit, day: str) -> DayHeading:
    return lists.day_heading(visit.centre, read_day(day), visit.fields.optional_id("edition"), staff=visit.is_staff)


routes = [
    get("/overview", overview_page),
    get("/days", all_days),
    get("/days/{day}", day_events),
    get("/days/{day}/unassociated", unassociated),
    get("/days/{day}/changes", changes),
    get("/days/{day}/others", other_centres),
    get("/days/{day}/log", log, Access.STAFF),
    post("/days/{day}/issue", issue_cel),
]
