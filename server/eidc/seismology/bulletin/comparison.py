"""These functions compare two event lists, and pair the events that they have in common."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

from eidc.model.events import Event
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth

_ROUNDING_DEG = 1e-9
_KM_A_SECOND = 8.0
"""P's speed, at which a difference in time weighs against one in place."""


@dataclass(frozen=True, slots=True)
class Match:
    first: Event
    second: Event
    distance_km: float
    delay_s: float
    """How much later the second origin is."""


@dataclass(frozen=True, slots=True)
class Comparison:
    matched: tuple[Match, ...]
    missed: tuple[Event, ...]
    """In the first list only."""
    extra: tuple[Event, ...]
    """In the second list only."""


def compare(
    first: Sequence[Event], second: Sequence[Event], *, distance_deg: float = 5, time_s: float = 50
) -> Comparison:
    """Pairs as many events as can be paired, each once, and of those pairings takes the closest."""
    possible = {
        (i, j): Match(first[i], second[j], arc * KM_PER_DEGREE, _delay_s(first[i], second[j]))
        for i, j, arc in near_pairs(first, second, distance_deg, time_s)
    }
    costs = {pair: 1 + match.distance_km + _KM_A_SECOND * abs(match.delay_s) for pair, match in possible.items()}
    partners = _cheapest_pairing(costs, len(first), len(second))
    taken = set(partners.values())
    return Comparison(
        matched=tuple(possible[pair] for pair in sorted(partners.items())),
        missed=tuple(event for i, event in enumerate(first) if i not in partners),
        extra=tuple(event for j, event in enumerate(second) if j not in taken),
    )


def near_pairs(
    first: Sequence[Event], second: Sequence[Event], distance_deg: float, time_s: float
) -> Iterator[tuple[int, int, float]]:
    """Gives the positions in the two lists of events within both limits of each other, and the degrees between them."""
    order = sorted(range(len(second)), key=lambda j: second[j].origin.time)
    times = [second[j].origin.time for j in order]
    window = timedelta(seconds=time_s)
    for i, event in enumerate(first):
        one = event.origin
        for j in order[bisect_left(times, one.time - window) : bisect_right(times, one.time + window)]:
            other = second[j].origin
            if one.latitude is None or one.longitude is None or other.latitude is None or other.longitude is None:
                continue
            arc, _ = distance_and_azimuth(one.latitude, one.longitude, other.latitude, other.longitude)
            if arc <= distance_deg + _ROUNDING_DEG:
                yield i, j, arc


def _delay_s(first: Event, second: Event) -> float:
    return (second.origin.time - first.origin.time).total_seconds()


def _cheapest_pairing(costs: dict[tuple[int, int], float], rows: int, columns: int) -> dict[int, int]:
    if not costs:
        return {}
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    # The solver pairs every row, so each gets a column of its own that means "no partner", dearer than all the rest.
    unpaired = sum(costs.values()) + 1
    edges = costs | {(row, columns + row): unpaired for row in range(rows)}
    graph = coo_array((list(edges.values()), tuple(zip(*edges, strict=True))), shape=(rows, columns + rows))
    pairs = zip(*min_weight_full_bipartite_matching(graph.tocsr()), strict=True)
    return {int(row): int(column) for row, column in pairs if column < columns}
