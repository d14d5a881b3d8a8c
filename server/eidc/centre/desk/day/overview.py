"""The overview says where each data day stands, and what needs attention."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from eidc.centre.core.context import Centre
from eidc.centre.core.timetable import Step, next_step
from eidc.centre.desk.day.headlines import headlines
from eidc.model.bulletins.editions import Edition
from eidc.store.bulletins import days, editions, review_queue, summaries
from eidc.store.bulletins.review_queue import Stage
from eidc.store.bulletins.summaries import Outline
from eidc.store.mail import mailboxes
from eidc.store.mail.mailboxes import Backlog
from eidc.store.postgres.database import Connection

RECENT = timedelta(days=2)
_DAYS_ON_MAP = 3
_LARGEST = 6
_FEWEST_DAYS, _MOST_DAYS = 10, 20
_DAYS_ON_PAGE = 50


@dataclass(frozen=True, slots=True)
class DayStanding:
    day: date
    editions: list[Edition]
    next_step: Step | None
    left: int
    """So many events have been neither accepted nor rejected."""
    accepted: int


@dataclass(frozen=True, slots=True)
class Overview:
    days: list[DayStanding]
    events: list[Outline]
    largest: list[tuple[Outline, str]]
    """Each comes with the name of its place."""
    mapped_days: list[date]
    backlog: Backlog | None
    failing_f2: list[int]


def overview(centre: Centre, *, staff: bool) -> Overview:
    """Lists the open days, and the latest closed ones if there is room."""
    with centre.transaction() as connection:
        known = data_days(centre, connection)
        wanted = [day for position, (day, step) in enumerate(known.items()) if step or position < _FEWEST_DAYS]
        shown = _standings(connection, {day: known[day] for day in wanted[:_MOST_DAYS]})
        sees_work = staff or centre.settings.public_provisional
        mapped = [each.day for each in shown if each.editions or (sees_work and each.left + each.accepted)]
        listed = [
            each for day in mapped[:_DAYS_ON_MAP] for each in outlines_of_day(centre, connection, day, staff=staff)
        ]
        return Overview(
            days=shown,
            events=listed,
            largest=_largest(connection, listed),
            mapped_days=mapped[:_DAYS_ON_MAP],
            backlog=mailboxes.backlog(connection, centre.now() - RECENT) if staff else None,
            failing_f2=summaries.failing_rules(connection, [each.day for each in shown if staff and each.next_step]),
        )


def days_before(centre: Centre, before: date | None) -> tuple[list[DayStanding], bool]:
    """Returns one page of days, and whether there are earlier ones."""
    with centre.transaction() as connection:
        known = [each for each in data_days(centre, connection).items() if not before or each[0] < before]
        return _standings(connection, dict(known[:_DAYS_ON_PAGE])), len(known) > _DAYS_ON_PAGE


def data_days(centre: Centre, connection: Connection) -> dict[date, Step | None]:
    """Returns the data days, the latest first, each with its next step."""
    return {each.day: next_step(each, centre.settings.deadlines) for each in reversed(days.every(connection))}


def outlines_of_day(centre: Centre, connection: Connection, day: date, *, staff: bool) -> list[Outline]:
    """The public gets the day's latest edition, and until there is one, the provisional list if that is public."""
    if not staff and (issued := editions.listed(connection, day, day)):
        rejected = summaries.rejected_from(connection, issued[-1])
        return [each for each in summaries.of_edition(connection, issued[-1].id) if each.event_id not in rejected]
    return summaries.working_list(connection, day) if staff or centre.settings.public_provisional else []


def _largest(connection: Connection, listed: Sequence[Outline]) -> list[tuple[Outline, str]]:
    sizes = {each.solution_id: size.value for each in listed if (size := each.largest_magnitude)}
    ranked = sorted((each for each in listed if each.solution_id in sizes), key=lambda each: -sizes[each.solution_id])
    return [(each.outline, each.place) for each in headlines(connection, ranked[:_LARGEST])]


def _standings(connection: Connection, steps: dict[date, Step | None]) -> list[DayStanding]:
    issued: Sequence[Edition] = editions.listed(connection, min(steps), max(steps)) if steps else ()
    counts = review_queue.count_stages(connection, steps)
    return [
        DayStanding(
            day,
            [edition for edition in issued if edition.day == day],
            step,
            sum(count for stage, count in counts[day].items() if stage.is_left),
            counts[day][Stage.ACCEPTED],
        )
        for day, step in steps.items()
    ]
