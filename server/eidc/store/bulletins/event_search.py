"""This is the one search for events, behind AutoDRM, FDSN and exports. It filters, orders and pages in SQL."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from psycopg.types.json import Jsonb

from eidc.model.bulletins.editions import KINDS, OWN, PROVISIONAL, Catalogue
from eidc.model.event_types import EventType
from eidc.model.requests.matching import longitude_span, matches
from eidc.model.requests.orders import PREFERRED_MAGNITUDE, Constraints, Range, Ring
from eidc.model.stations import DEFAULT_NETWORK, StationId
from eidc.store.bulletins.events import lineage, without_underflow
from eidc.store.postgres.database import Connection, column

Ordering = Literal["time", "time descending", "magnitude", "magnitude descending"]
_Condition = tuple[str, list[Any]]

_ORDERINGS = {
    "time": "time, event_id",
    "time descending": "time DESC, event_id DESC",
    "magnitude": "magnitude NULLS LAST, time, event_id",
    "magnitude descending": "magnitude DESC NULLS LAST, time, event_id",
}
_DISTANCE_DEG = """degrees(acos(least(1, greatest(-1,
    sind(latitude) * sind(%s) + cosd(latitude) * cosd(%s) * cosd(longitude - %s)))))"""
_LONGEST_ID = 18
_WILDCARDS = str.maketrans({"*": "%", "?": "_", "%": r"\%", "_": r"\_", "\\": r"\\"})


@dataclass(frozen=True, slots=True)
class Page:
    ordering: Ordering = "time"
    offset: int = 0
    limit: int | None = None


@dataclass(frozen=True, slots=True)
class SeenBy:
    """An event must have an arrival at a station that matches these patterns, such as AB* or AA.ABC."""

    stations: Sequence[str]
    networks: Sequence[str] = ()
    homes: Mapping[str, str] = field(default_factory=dict)
    """An arrival that came with a bare code counts as one of the network given here, if its code has only one."""


def find(
    connection: Connection,
    catalogue: Catalogue,
    constraints: Constraints,
    page: Page,
    *,
    seen_by: SeenBy | None = None,
    within_any: Sequence[Ring] | None = None,
) -> list[int]:
    """Gives the ids of the solutions. The caller turns the constraints' stations into `seen_by` or `within_any`."""
    source, parameters = matching(connection, catalogue, constraints, seen_by=seen_by, within_any=within_any)
    query = f"SELECT id {source} ORDER BY {_ORDERINGS[page.ordering]} LIMIT %s OFFSET %s"
    return column(connection, query, [*parameters, page.limit, min(page.offset, 10**_LONGEST_ID)])


def matching(
    connection: Connection,
    catalogue: Catalogue,
    constraints: Constraints,
    *,
    seen_by: SeenBy | None = None,
    within_any: Sequence[Ring] | None = None,
) -> _Condition:
    """Gives the FROM and WHERE clauses that select the solutions, and their parameters."""
    source, parameters = _members(catalogue, constraints.time or Range())
    lineages = [lineage(connection, event_id) for event_id in _numbers(constraints.event_ids)]
    conditions = [
        *_within("time", constraints.time),
        *_place(constraints, within_any),
        *_size(constraints),
        *_type(constraints.event_types),
        *_identity(constraints, lineages, is_own=catalogue.agency == OWN),
    ]
    if seen_by:
        conditions.append(_seen_by(seen_by))
    if constraints.updated_after:
        earlier, values = _members(catalogue, constraints.time or Range(), as_of=constraints.updated_after)
        conditions.append((f"id NOT IN ({earlier})", values))
    where, values = _joined(conditions, "AND")
    clauses = f"FROM ({source}) AS members JOIN solutions ON id = solution_id WHERE {where}"
    parameters += values
    listed = set(column(connection, f"SELECT event_id {clauses}", parameters)) if lineages else set()
    # A list that still holds a merged event gives that, and not also the one that it went into.
    meant = {next((each for each in ids if each in listed), None) for ids in lineages}
    passed_over = [each for ids in lineages for each in ids if each not in meant]
    return f"{clauses} AND event_id <> ALL(%s)", [*parameters, passed_over]


def _members(catalogue: Catalogue, time: Range[datetime], as_of: datetime | None = None) -> _Condition:
    """Selects the solutions in the catalogue, now or as it stood at an earlier time."""
    # An event near midnight can stand in the day before or after its origin's.
    in_days = "day BETWEEN coalesce(%s::date - 1, '-infinity') AND coalesce(%s::date + 1, 'infinity')"
    days = [time.low and time.low.date(), time.high and time.high.date()]
    current = f"""
        SELECT solution_id FROM events WHERE agency = %s AND state = ANY(%s) AND {in_days}
            AND coalesce((SELECT created_at FROM solutions WHERE solutions.id = solution_id) <= %s, true)
        """
    if catalogue.kind == PROVISIONAL:
        return current, [catalogue.agency, ["automatic", "reviewed"], *days, as_of]
    issued = f"""
        SELECT solution_id FROM edition_events JOIN (
            SELECT DISTINCT ON (day) id, kind FROM editions
            WHERE agency = %s AND kind = coalesce(%s, kind) AND number = coalesce(%s, number) AND {in_days}
                AND issued_at <= coalesce(%s, issued_at)
            ORDER BY day, array_position(%s, kind) DESC, number DESC
        ) AS chosen ON chosen.id = edition_id
        """
    parameters = [catalogue.agency, catalogue.kind, catalogue.number, *days, as_of, list(KINDS)]
    if catalogue.kind:
        return issued, parameters
    if catalogue.agency == OWN:
        # An edition that is named stays as it was issued, and a FEB is the word of all the centres.
        rejected = """
            SELECT FROM solutions JOIN events ON events.id = event_id
            WHERE solutions.id = edition_events.solution_id AND state = 'rejected'
            """
        return f"{issued} WHERE kind = 'FEB' OR NOT EXISTS ({rejected})", parameters
    return f"{issued} UNION ALL {current}", [*parameters, catalogue.agency, ["reported"], *days, as_of]


def _place(constraints: Constraints, within_any: Sequence[Ring] | None) -> Iterator[_Condition]:
    yield from _within("latitude", constraints.latitude)
    yield from _within("depth_km", constraints.depth_km)
    yield from _within("depth_km - coalesce(depth_error_km, 0)", constraints.depth_minus_error_km)
    if constraints.longitude:
        west, width = map(without_underflow, longitude_span(constraints.longitude))
        yield "longitude - %s - 360 * floor((longitude - %s) / 360) <= %s", [west, west, width]
    if constraints.ring:
        yield _in_ring(constraints.ring)
    if within_any is not None:
        yield _joined([("false", []), *map(_in_ring, within_any)], "OR")


def _in_ring(ring: Ring) -> _Condition:
    latitude, longitude = without_underflow(ring.latitude), without_underflow(ring.longitude)
    return (
        f"latitude IS NOT NULL AND {_DISTANCE_DEG} BETWEEN coalesce(%s, 0.0) AND coalesce(%s, 180.0)",
        [latitude, latitude, longitude, ring.distance_deg.low, ring.distance_deg.high],
    )


def _size(constraints: Constraints) -> Iterator[_Condition]:
    # Rounded, since 5.1 - 4.1 is not 1 in binary.
    difference = "round((magnitudes -> 'mb')::numeric - (magnitudes -> 'ms')::numeric, 6)"
    yield from _within(difference, constraints.mb_minus_ms)
    if constraints.magnitude_types == (PREFERRED_MAGNITUDE,):
        yield from _within("magnitude", constraints.magnitude)
    elif constraints.magnitude:
        in_range, bounds = _joined(list(_within("value::double precision", constraints.magnitude)), "AND")
        types = [type.lower() for type in constraints.magnitude_types]
        # The maximum-likelihood values are second opinions, which count only when they are asked for.
        of_type = "key = ANY(%s)" if types else "key <> ALL(%s)"
        yield (
            f"EXISTS (SELECT FROM jsonb_each_text(magnitudes) WHERE {of_type} AND {in_range})",
            [types or ["mbml", "msml"], *bounds],
        )


def _type(patterns: Sequence[str]) -> Iterator[_Condition]:
    if patterns:
        names = [str(name) for name in (*EventType, "unknown") if matches(name, patterns)]
        yield "event_type = ANY(%s) OR event_type IS NULL AND %s", [names, "unknown" in names]


def _seen_by(wanted: SeenBy) -> _Condition:
    condition = """
        EXISTS (
            SELECT FROM arrivals, coalesce(
                nullif(network, ''), (SELECT nullif(readings.network, '') FROM readings WHERE readings.id = reading_id),
                %s ->> station, %s) AS home
            WHERE arrivals.solution_id = id AND home || '.' || station ILIKE ANY(%s) AND home ILIKE ANY(%s))
        """
    stations = [_like(f"{network or '*'}.{code}") for code, network in map(StationId.parse, wanted.stations)]
    networks = [DEFAULT_NETWORK, *map(_like, wanted.networks or ["*"])]
    return condition, [Jsonb(wanted.homes), DEFAULT_NETWORK, stations, networks]


def _like(pattern: str) -> str:
    return pattern.translate(_WILDCARDS)


def _identity(constraints: Constraints, lineages: list[list[int]], *, is_own: bool) -> Iterator[_Condition]:
    if names := constraints.event_ids:
        ids = [each for ids in lineages for each in ids]
        yield "(event_id = ANY(%s) OR reported_id = ANY(%s))", [ids, [] if is_own else list(names)]
    if names := constraints.origin_ids:
        yield "(id = ANY(%s) OR reported_origin_id = ANY(%s))", [_numbers(names), [] if is_own else list(names)]


def _numbers(names: Sequence[str]) -> list[int]:
    return [int(name) for name in names if name.isascii() and name.isdigit() and len(name) <= _LONGEST_ID]


def _within(expression: str, limits: Range[Any] | None) -> Iterator[_Condition]:
    if limits and limits.low is not None:
        yield f"{expression} >= %s", [limits.low]
    if limits and limits.high is not None:
        yield f"{expression} <= %s", [limits.high]


def _joined(conditions: Sequence[_Condition], operator: str) -> _Condition:
    text = f" {operator} ".join(f"({text})" for text, _ in conditions) or "true"
    return text, [value for _, values in conditions for value in values]
