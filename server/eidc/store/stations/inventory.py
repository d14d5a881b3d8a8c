"""These tables hold networks, and the epochs of stations, channels, responses and beams."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import TypeVar, cast

from eidc.model.instruments.beams import Beam
from eidc.model.instruments.epochs import Epoch, code_of, in_network, network_of, overlaid
from eidc.model.instruments.responses import Response
from eidc.model.stations import Channel, Network, Station, StationId
from eidc.store.postgres.database import Connection, column, copy_rows
from eidc.store.postgres.documents import dump, load, says

E = TypeVar("E", Station, Channel, Response, Beam)

_KINDS: dict[type[Epoch], str] = {Station: "station", Channel: "channel", Response: "response", Beam: "beam"}


def add_epochs(connection: Connection, kind: type[E], new: Sequence[E]) -> set[str]:
    """Lays new epochs over the old, and returns the codes that changed. The caller holds the holdings lock."""
    if not new:
        return set()
    before: dict[str, list[E]] = defaultdict(list)
    for epoch in epochs(connection, kind, {code_of(epoch) for epoch in new}):
        before[code_of(epoch)].append(epoch)
    after = defaultdict(list, before)
    for epoch in new:
        after[code_of(epoch)] = overlaid(after[code_of(epoch)], epoch)

    changed = {code for code in after if set(after[code]) != set(before[code])}
    # A namesake whose own epochs are unchanged keeps its rows, so that its subscribers get no news.
    spared = {station for code in changed for station in _unchanged(before[code], after[code])}
    _rewrite(connection, kind, {code: after[code] for code in changed}, spared)
    return changed


def _unchanged(before: Sequence[E], after: Sequence[E]) -> set[StationId]:
    touched = {_id_of(epoch) for epoch in set(before) ^ set(after)}
    named = {_id_of(epoch) for epoch in after}
    return named - touched if all(station.network for station in named) else set()


def _id_of(epoch: Epoch) -> StationId:
    return StationId(code_of(epoch), network_of(epoch))


def replace_epochs(connection: Connection, kind: type[E], in_turn: Iterable[E]) -> set[str]:
    """Does the same as if there had been no epochs before these. Rows that would come out as they are stay."""
    after: dict[str, list[E]] = defaultdict(list)
    for epoch in in_turn:
        after[code_of(epoch)] = overlaid(after[code_of(epoch)], epoch)
    before: dict[str, list[tuple[str, str]]] = defaultdict(list)
    query = "SELECT code, network, document::text FROM epochs WHERE kind = %s"
    for code, network, document in connection.execute(query, [_KINDS[kind]]):
        before[code].append((network, document))
    changed = {code for code in {*before, *after} if not _holds(before[code], after[code])}
    _rewrite(connection, kind, {code: after[code] for code in changed})
    return changed


def _holds(rows: Sequence[tuple[str, str]], wanted: Sequence[E]) -> bool:
    """Tells whether rows of network and document, which may be damaged, hold just these epochs."""

    def is_held(epoch: E) -> bool:
        documents = (document for network, document in rows if network == network_of(epoch))
        return any(says(document, epoch) or says(document, in_network(epoch, "")) for document in documents)

    return len(rows) == len(wanted) and all(map(is_held, wanted))


def _rewrite(
    connection: Connection,
    kind: type[Epoch],
    by_code: Mapping[str, Sequence[Epoch]],
    spared: Collection[StationId] = (),
) -> None:
    query = """
        DELETE FROM epochs WHERE kind = %s AND code = ANY(%s)
            AND (code, network) NOT IN (SELECT * FROM unnest(%s::text[], %s::text[]))
        """
    spared_codes, spared_networks = [each.code for each in spared], [each.network for each in spared]
    connection.execute(query, [_KINDS[kind], list(by_code), spared_codes, spared_networks])
    written = [epoch for code in sorted(by_code) for epoch in by_code[code]]
    rows = ((_KINDS[kind], *_id_of(each), dump(each)) for each in written if _id_of(each) not in spared)
    copy_rows(connection, "epochs", "kind code network document", rows)


def epochs(connection: Connection, kind: type[E], codes: Collection[str] | None = None) -> list[E]:
    """Returns the epochs of the stations, in any network, or of the beams that have these codes. None means all."""
    query = """
        SELECT network, document::text FROM epochs
        WHERE kind = %(kind)s AND (%(codes)s::text[] IS NULL OR code = ANY(%(codes)s)) ORDER BY code, id
        """
    wanted = {"kind": _KINDS[kind], "codes": None if codes is None else list(codes)}
    found = (
        (network, cast(E, _loaded(_KINDS[kind], document))) for network, document in connection.execute(query, wanted)
    )
    return [epoch if network_of(epoch) == network else in_network(epoch, network) for network, epoch in found]


@lru_cache(maxsize=4096)
def _loaded(kind_name: str, document: str) -> Epoch:
    """Every page of a network's event reads all its stations and channels again."""
    return load(next(kind for kind, name in _KINDS.items() if name == kind_name), document)


def namesakes(connection: Connection, codes: Collection[str]) -> defaultdict[str, list[Station]]:
    """Returns the epochs of all the stations that have each of these codes."""
    by_code = defaultdict(list)
    for station in epochs(connection, Station, codes):
        by_code[station.code].append(station)
    return by_code


def codes(connection: Connection, kind: type[Epoch]) -> list[str]:
    return column(connection, "SELECT DISTINCT code FROM epochs WHERE kind = %s ORDER BY code", [_KINDS[kind]])


def station_ids(connection: Connection, codes: Collection[str] | None = None) -> set[StationId]:
    """Returns the listed stations that have these codes, or all."""
    query = """
        SELECT DISTINCT code, network FROM epochs
        WHERE kind = 'station' AND (%(codes)s::text[] IS NULL OR code = ANY(%(codes)s))
        """
    return {StationId(*row) for row in connection.execute(query, {"codes": None if codes is None else list(codes)})}


def version(connection: Connection) -> tuple[int, int]:
    """Returns a value that changes whenever any epoch does."""
    count, last_id = connection.execute("SELECT count(*), coalesce(max(id), 0) FROM epochs").fetchone() or (0, 0)
    return count, last_id


def changed_after(connection: Connection, moment: datetime) -> set[StationId]:
    """Returns the stations with a new station, channel or response epoch, by the database's clock."""
    query = "SELECT DISTINCT code, network FROM epochs WHERE kind <> 'beam' AND written_at > %s"
    return {StationId(*row) for row in connection.execute(query, [moment])}


def add_networks(connection: Connection, new: Sequence[Network]) -> None:
    connection.cursor().executemany(
        """
        INSERT INTO networks (code, description) VALUES (%s, %s)
        ON CONFLICT (code) DO UPDATE SET description = excluded.description WHERE excluded.description <> ''
        """,
        [(network.code, network.description) for network in new],
    )


def networks(connection: Connection) -> list[Network]:
    return [Network(*row) for row in connection.execute("SELECT code, description FROM networks ORDER BY code")]
