"""Stations and what belongs to them. Whatever came without a network code is given its station's."""

from collections.abc import Collection
from dataclasses import replace

from obspy.geodetics import locations2degrees

from eidc.centre.context import Centre
from eidc.model.beams import Beam
from eidc.model.epochs import in_network, overlaps
from eidc.model.matching import matches, stream_matches, within, within_longitudes
from eidc.model.requests import Constraints, Range
from eidc.model.responses import Response
from eidc.model.stations import DEFAULT_NETWORK, Channel, Network, Outage, Station
from eidc.store import inventory, statements
from eidc.store.database import Connection
from eidc.store.inventory import E


def find_networks(centre: Centre, constraints: Constraints) -> list[Network]:
    with centre.transaction() as connection:
        described = {network.code: network for network in inventory.networks(connection)}
    codes = described.keys() | {station.network for station in find_stations(centre, Constraints())}
    return [described.get(code, Network(code)) for code in sorted(codes) if matches(code, constraints.networks)]


def find_stations(centre: Centre, constraints: Constraints) -> list[Station]:
    """Every epoch within the time, if one is given."""
    with centre.transaction() as connection:
        epochs = _epochs(connection, Station, constraints.stations, constraints)
    stations = (in_network(station, station.network or DEFAULT_NETWORK) for station in epochs)
    found = (each for each in stations if matches(each.network, constraints.networks) and _placed(each, constraints))
    return sorted(found, key=lambda station: (station.network, station.code))


def find_channels(centre: Centre, constraints: Constraints) -> list[Channel]:
    """A channel without coordinates of its own has its station's."""
    with centre.transaction() as connection:
        epochs = _epochs(connection, Channel, constraints.stations, constraints)
        stations = latest_stations(connection, {channel.stream.station for channel in epochs})
    channels = (_completed(channel, stations) for channel in epochs)
    found = (each for each in channels if stream_matches(each.stream, constraints) and _placed(each, constraints))
    return sorted(found, key=lambda channel: channel.stream)


def find_responses(centre: Centre, constraints: Constraints) -> list[Response]:
    with centre.transaction() as connection:
        epochs = _epochs(connection, Response, constraints.stations, constraints)
        stations = latest_stations(connection, {response.stream.station for response in epochs})
    responses = (in_network(each, each.stream.network or network_at(each.stream.station, stations)) for each in epochs)
    return sorted(
        (each for each in responses if stream_matches(each.stream, constraints)), key=lambda each: each.stream
    )


def find_beams(centre: Centre, constraints: Constraints) -> list[Beam]:
    with centre.transaction() as connection:
        return _epochs(connection, Beam, constraints.beams, constraints)


def find_outages(centre: Centre, constraints: Constraints) -> list[Outage]:
    """One of a whole station matches any channel."""
    time = constraints.time or Range()
    with centre.transaction() as connection:
        stated = statements.between(connection, Outage, time.low, time.high)
        stations = latest_stations(connection, {outage.station for outage in stated})
    outages = (replace(each, network=each.network or network_at(each.station, stations)) for each in stated)
    return [
        outage
        for outage in outages
        if matches(outage.station, constraints.stations)
        and matches(outage.network, constraints.networks)
        and (not outage.channel or matches(outage.channel, constraints.channels))
        and (not outage.channel or matches(outage.location, constraints.locations))
    ]


def latest_stations(connection: Connection, codes: Collection[str]) -> dict[str, Station]:
    return {station.code: station for station in inventory.epochs(connection, Station, codes)}


def network_at(code: str, stations: dict[str, Station]) -> str:
    return (stations[code].network if code in stations else "") or DEFAULT_NETWORK


def _epochs(connection: Connection, kind: type[E], patterns: tuple[str, ...], constraints: Constraints) -> list[E]:
    codes = [code for code in inventory.codes(connection, kind) if matches(code, patterns)] if patterns else None
    time = constraints.time or Range()
    return [epoch for epoch in inventory.epochs(connection, kind, codes) if overlaps(epoch, time.low, time.high)]


def _completed(channel: Channel, stations: dict[str, Station]) -> Channel:
    channel = in_network(channel, channel.stream.network or network_at(channel.stream.station, stations))
    if channel.latitude is None and (station := stations.get(channel.stream.station)):
        return replace(channel, latitude=station.latitude, longitude=station.longitude, elevation_m=station.elevation_m)
    return channel


def _placed(place: Station | Channel, constraints: Constraints) -> bool:
    ring = constraints.ring
    if place.latitude is None or place.longitude is None:
        return not (constraints.latitude or constraints.longitude or ring)
    if ring:
        distance = float(locations2degrees(ring.latitude, ring.longitude, place.latitude, place.longitude))
        if not within(distance, ring.distance_deg):
            return False
    return within(place.latitude, constraints.latitude) and within_longitudes(place.longitude, constraints.longitude)
