"""The places where events are looked for: patches of nodes, which are finer wherever stations stand close."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from eidc.seismology.compiled import Records, helper, kernel, records
from eidc.seismology.geometry import KM_PER_DEGREE, Floats
from eidc.seismology.inversion.picks import moved
from eidc.seismology.phases import PKP_BC, PKP_DF, P
from eidc.seismology.search.scene import Scene, chance_to_see, exposure
from eidc.seismology.travel_times.earth import Source, path_to, ray_to

SIDE = 4
"""A patch is so many nodes wide, and splits into so many patches each way."""
_PATCHES_ALONG_A_FACE = 18
_DEPTHS_KM = ((15.0, 110.0, 300.0, 550.0), (10.0, 70.0, 140.0), (5.0, 18.0))
"""For each level of patches, from the coarsest."""
_LISTENERS = (64, 24, 20)
_NEAR_WIDTHS, _NEAR_STATIONS = (0, 2.5, 1.5), (0, 4, 5)
"""A finer patch is laid where so many stations stand within so many of its widths."""
_SEEN_BY = 6.0
"""Seeds are weighed for an event that so many stations would see: a larger one is found anyway."""
_ANCHORED = 0.75

PATCH = np.dtype([("x", "f8"), ("y", "f8"), ("z", "f8"), ("size", "f8"), ("anchors", "i8")])
LISTENER = np.dtype(
    [
        *((name, "i4") for name in ("site", "phase", "step")),
        *((name, "f4") for name in ("distance_deg", "slowness", "odds", "deviation_s", "earliest_s", "latest_s")),
    ]
)


class Level(NamedTuple):
    patches: Records
    listeners: Records
    """By patch, the sites likeliest to see an event there, the likeliest first."""
    times_s: NDArray[np.float32]
    """By patch, listener and node."""
    depths_km: Floats
    spacing_km: float


def levels_for(scene: Scene) -> Iterator[Level]:
    sites = scene.earth.sites
    places = KDTree(np.stack([sites["x"], sites["y"], sites["z"]], axis=1))
    width = np.pi / 2 / _PATCHES_ALONG_A_FACE
    steps = (np.arange(_PATCHES_ALONG_A_FACE) + 0.5) * width - np.pi / 4
    cells = np.stack(np.meshgrid(np.arange(6), steps, steps), axis=-1).reshape(-1, 3)
    listening = scene.listening.mean(axis=0, dtype=float).clip(0.2, 1)
    for number, depths_km in enumerate(_DEPTHS_KM):
        if number:
            width /= SIDE
            cells = _split(cells, width)
            gaps = places.query(_centres(cells), k=[_NEAR_STATIONS[number]])[0][:, 0]
            cells = cells[gaps < _NEAR_WIDTHS[number] * width]
        patches = records(len(cells), PATCH)
        patches["x"], patches["y"], patches["z"] = _centres(cells).T
        shape = len(cells), min(_LISTENERS[number], len(sites))
        listeners = records(shape[0] * shape[1], LISTENER).reshape(shape).view(np.recarray)
        times_s = np.zeros((*shape, SIDE * SIDE * len(depths_km)), np.float32)
        level = Level(patches, listeners, times_s, np.array(depths_km), math.degrees(width) * KM_PER_DEGREE / SIDE)
        _fill_level(scene, level, listening)
        yield level


def _split(cells: Floats, width: float) -> Floats:
    steps = (np.arange(SIDE) - (SIDE - 1) / 2) * width
    return np.asarray(cells[:, None] + np.stack(np.meshgrid(0, steps, steps), axis=-1).reshape(-1, 3)).reshape(-1, 3)


def _centres(cells: Floats) -> Floats:
    """A cell is a face of a cube, and two angles across it."""
    face = cells[:, 0].astype(int)
    on_cube = np.stack([1 - 2 * (face // 3), np.tan(cells[:, 1]), np.tan(cells[:, 2])], axis=1)
    turned = np.take_along_axis(on_cube, (np.arange(3) + face[:, None]) % 3, axis=1)
    return np.asarray(turned / np.linalg.norm(turned, axis=1, keepdims=True))


@helper
def node_of(level: Level, patch: int, node: int) -> Source:
    centre = level.patches[patch]
    north_km = (node % SIDE - (SIDE - 1) / 2) * level.spacing_km
    east_km = (node // SIDE % SIDE - (SIDE - 1) / 2) * level.spacing_km
    depth_km = level.depths_km[node // (SIDE * SIDE)]
    return moved(Source(centre.x, centre.y, centre.z, depth_km, 0.0), north_km, east_km, 0.0, 0.0)


@kernel
def _fill_level(scene: Scene, level: Level, listening: Floats) -> None:
    exposures = np.zeros(len(listening))
    for patch in range(len(level.patches)):
        _choose_listeners(scene, level, patch, exposures)
        _weigh_listeners(scene, level, patch, exposures, listening)
        _time_listeners(scene, level, patch)


@helper
def _choose_listeners(scene: Scene, level: Level, patch: int, exposures: Floats) -> None:
    """Keeps the most exposed sites, in order. The source may be anywhere in the patch, so none is taken as very near."""
    centre, chosen = level.patches[patch], level.listeners[patch]
    source = Source(centre.x, centre.y, centre.z, 1.5 * level.spacing_km, 0.0)
    for site in range(len(exposures)):
        exposures[site] = exposure(scene.habits, source, site, path_to(source, scene.earth.sites[site]))
        place = min(site, len(chosen))
        while place > 0 and exposures[chosen[place - 1].site] < exposures[site]:
            if place < len(chosen):
                chosen[place].site = chosen[place - 1].site
            place -= 1
        if place < len(chosen):
            chosen[place].site = site


@helper
def _weigh_listeners(scene: Scene, level: Level, patch: int, exposures: Floats, listening: Floats) -> None:
    chosen = level.listeners[patch]
    wanted, small, large = min(_SEEN_BY, 0.7 * len(chosen)), -1.0, 8.0
    for _ in range(8):
        size, seen_by = (small + large) / 2, 0.0
        for place in range(len(chosen)):
            seen_by += listening[chosen[place].site] * chance_to_see(exposures[chosen[place].site], size)
        small, large = (size, large) if seen_by < wanted else (small, size)
    level.patches[patch].size, seen_by = size, 0.0
    for place in range(len(chosen)):
        chance = chance_to_see(exposures[chosen[place].site], size)
        chosen[place].odds = chance / (1 - chance)
        level.patches[patch].anchors += seen_by < _ANCHORED * wanted
        seen_by += listening[chosen[place].site] * chance


@helper
def _time_listeners(scene: Scene, level: Level, patch: int) -> None:
    centre, chosen, times_s = level.patches[patch], level.listeners[patch], level.times_s[patch]
    middle = Source(centre.x, centre.y, centre.z, level.depths_km[0], 0.0)
    for place in range(len(chosen)):
        listener, site = chosen[place], scene.earth.sites[chosen[place].site]
        path = path_to(middle, site)
        listener.phase = P if path.distance_deg < 110 else PKP_BC if 145 < path.distance_deg < 155 else PKP_DF
        listener.step, listener.distance_deg = path.step, path.distance_deg
        listener.slowness = ray_to(scene.earth, middle, site, path, listener.phase).slowness
        blur_s = 0.3 * level.spacing_km * (listener.slowness + 4) / KM_PER_DEGREE
        listener.deviation_s = math.hypot(scene.habits.deviations_s[path.step, listener.phase], blur_s)
        listener.earliest_s, listener.latest_s = math.inf, 0.0
    for node in range(SIDE * SIDE):
        epicentre = node_of(level, patch, node)
        for place in range(len(chosen)):
            listener, site = chosen[place], scene.earth.sites[chosen[place].site]
            path = path_to(epicentre, site)
            for layer in range(len(level.depths_km)):
                source = Source(epicentre.x, epicentre.y, epicentre.z, level.depths_km[layer], 0.0)
                time_s = ray_to(scene.earth, source, site, path, listener.phase).time_s
                times_s[place, layer * SIDE * SIDE + node] = time_s
                listener.earliest_s, listener.latest_s = (
                    min(listener.earliest_s, time_s),
                    max(listener.latest_s, time_s),
                )
