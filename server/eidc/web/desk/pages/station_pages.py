"""These pages show all the stations, and one of them."""

from starlette.responses import Response

from eidc.centre.desk.stations import faults_on_other_days, network, other_findings, station_sheet, stations_named
from eidc.model.problems import printable
from eidc.model.stations import StationId
from eidc.model.times import DAY, midnight
from eidc.web.desk import points
from eidc.web.desk.visits import Access, Visit, get

_SPANS_DAYS = ("7", "1", "14", "42")


def stations(visit: Visit) -> Response:
    found = network(visit.centre, visit.fields.optional_day("day"), staff=visit.is_staff)
    return visit.page("stations/all.html", network=found, points=points.stations(found.rows))


def findings(visit: Visit) -> Response:
    """The overview fetches the findings once it is shown, so that it does not wait for them."""
    return visit.page("stations/findings.html", network=network(visit.centre, None, staff=True))


def other_days_faults(visit: Visit) -> Response:
    """A busy centre's week takes a while to judge for the first time, so the latest day does not wait for it."""
    return visit.page("stations/other_days.html", faults=faults_on_other_days(visit.centre))


def station_findings(visit: Visit, code: str) -> Response:
    station = stations_named(visit.centre, StationId.parse(printable(code).upper()))[0]
    day, found = other_findings(visit.centre, station.id, staff=visit.is_staff)
    return visit.page("stations/own_findings.html", day=day, findings=found)


def station(visit: Visit, code: str) -> Response:
    """`code` is NET.STA, or a bare code, whose page offers the choice if several networks use it."""
    day_count = int(visit.fields.choice("days", _SPANS_DAYS))
    found = stations_named(visit.centre, StationId.parse(printable(code).upper()))
    if len(found) > 1:
        return visit.page("stations/choice.html", stations=found)
    sheet = station_sheet(visit.centre, found[0].id, day_count, staff=visit.is_staff)
    units = points.LOCAL if sheet.is_local else points.DISTANT
    return visit.page(
        "stations/one.html",
        sheet=sheet,
        station=sheet.epochs[-1],
        points=[*points.residuals(sheet.residuals, units), *points.stray_onsets(sheet.stray_onsets, units)],
        units=units,
        day_count=day_count,
        spans=sorted(map(int, _SPANS_DAYS)),
        limits=[midnight(sheet.days[0]).timestamp(), midnight(sheet.days[-1] + DAY).timestamp()]
        if sheet.days
        else None,
    )


routes = [
    get("/stations", stations),
    get("/findings", findings, Access.STAFF),
    get("/findings/other-days", other_days_faults, Access.STAFF),
    get("/stations/{code}", station),
    get("/stations/{code}/findings", station_findings),
]
