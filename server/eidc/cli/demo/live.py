"""The live demonstration replays a simulated network in real time, and shows its earthquakes as they are found."""

import itertools
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from eidc.archive import sds
from eidc.centre.core.context import Centre, open_centre
from eidc.centre.ingest.intake import accept
from eidc.centre.ingest.processing import process
from eidc.centre.live.alerts.recipients import add_rule
from eidc.cli.demo.server import NDC_ADDRESS, DemoServer, Ports, desk_invitation, running_centre
from eidc.cli.progress import shown_progress
from eidc.formats import miniseed
from eidc.formats.obspy import stationxml
from eidc.model.bulletins.alerts import Criteria
from eidc.model.messages.incoming import Delivery, Route
from eidc.model.problems import InputError
from eidc.model.stations import Station
from eidc.seismology.simulation.local_streams import Earthquake, local_network, place_at, station_streams
from eidc.seismology.travel_times import load_tables
from eidc.store.alerts import rules
from eidc.store.live import picks

_STATIONS = 12
_HISTORY_S, _PACKET_S = 120, 2
_FIRST_AFTER_S, _EVERY_S = 10, 60


def replay_network(folder: Path, ports: Ports) -> None:
    """Run until interrupted."""
    network, feed = local_network(_STATIONS), folder / "digitisers"
    with suppress(KeyboardInterrupt), open_centre() as centre:
        listed = stationxml.write((), network.stations, network.channels, network.responses, source="demo")
        process(centre, accept(centre, Delivery(raw=listed, route=Route.FILE, received_at=centre.now()))[0])
        with centre.transaction() as connection:
            has_rule = bool(rules.every(connection))
        if not has_rule:
            add_rule(centre, "demo", NDC_ADDRESS, Criteria())
        with shown_progress() as progress:
            load_tables("ak135", progress)
        with running_centre(folder / "serve.log", ports, f"--watch={feed}") as server:
            _say(f"{_STATIONS} simulated stations in the Alps are sending data, and an earthquake comes every minute.")
            _say("The first alert of the very first run waits a minute or two for the compiler.")
            _say(f"Open {server.site}/earthquakes to watch them appear on the public's map.")
            _say(f"{desk_invitation(centre, server)}\n")
            _replay(centre, server, network.stations, feed)


def _replay(centre: Centre, server: DemoServer, stations: Sequence[Station], feed: Path) -> None:
    began_s, random = int(time.time()), np.random.default_rng()
    coming = (_earthquake(began_s + after_s, random) for after_s in itertools.count(_FIRST_AFTER_S, _EVERY_S))
    earthquakes, written_s, last_id = [next(coming)], began_s - _HISTORY_S, 0
    while server.process.poll() is None:
        if (now_s := int(time.time())) - written_s >= _PACKET_S:
            if (quake := earthquakes[-1]).time.timestamp() <= now_s:
                place = f"{quake.latitude:.2f} N {quake.longitude:.2f} E, {quake.depth_km:.0f} km deep"
                _say(f"{quake.time:%H:%M:%S}  The ground breaks: ML {quake.ml:.1f} at {place}.")
                earthquakes = [*earthquakes[-2:], next(coming)]
            _write(feed, stations, earthquakes, written_s, now_s - written_s)
            written_s = now_s
        with centre.transaction() as connection:
            new = picks.stored_after(connection, last_id, datetime.fromtimestamp(began_s, UTC))
        last_id = max((each.id or 0 for each in new), default=last_id)
        if onsets := [f"{each.phase} at {each.station}" for each in new if each.phase in ("P", "S")]:
            _say(f"{centre.now():%H:%M:%S}    picked {', '.join(onsets)}")
        while not server.mailbox.bodies.empty():
            _say(f"{centre.now():%H:%M:%S}  ALERT {server.mailbox.bodies.get().splitlines()[0]}")
        time.sleep(0.25)
    raise InputError(f"the centre has stopped; see {server.log}")


def _earthquake(time_s: int, random: np.random.Generator) -> Earthquake:
    north_km, east_km, depth_km, ml = random.uniform((-12, -12, 4, 2.0), (12, 12, 14, 3.6)).tolist()
    return Earthquake(datetime.fromtimestamp(time_s, UTC), *place_at(north_km, east_km), depth_km, ml)


def _write(feed: Path, stations: Sequence[Station], quakes: Sequence[Earthquake], first_s: int, seconds: int) -> None:
    for segment in (each for station in stations for each in station_streams(station, quakes, first_s, seconds)):
        path = feed / sds.file_name(segment.stream, segment.start.date())
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.writelines(miniseed.write([segment], record_bytes=512))


def _say(text: str) -> None:
    print(text, flush=True)
