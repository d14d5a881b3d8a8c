"""These routes serve what a regional map is drawn on: the network's stations, the shores and the towns."""

import json
from collections.abc import Iterable
from datetime import timedelta

import numpy as np
from starlette.responses import Response

from eidc.centre.desk.public.network import landmarks
from eidc.centre.live.alerts.gazetteer import towns
from eidc.formats.earth.coastlines import shores_within
from eidc.model.bulletins.alerts import Place
from eidc.model.problems import InputError
from eidc.seismology.geometry import half_width_deg
from eidc.web.desk.visits import Visit, get
from eidc.web.public.cache import shared

_JSON = "application/json"
_REACHES_DEG = ("0.125", "0.25", "0.5", "1", "2", "4", "8", "16", "32")


def network(visit: Visit) -> Response:
    def make() -> str:
        found = landmarks(visit.centre)
        return _as_json(stations=_points(found.stations), towns=_points(found.places))

    return shared(visit, "network", make, _JSON, life=timedelta(minutes=1))


def ground(visit: Visit) -> Response:
    """It reaches at least `reach` degrees from the place. Shores are in thousandths of a degree."""
    latitude, longitude = visit.fields.number("lat"), visit.fields.number("lon")
    reach_deg = float(visit.fields.choice("reach", _REACHES_DEG))
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise InputError("lat lies within 90 degrees of zero, and lon within 180")

    def make() -> str:
        box = latitude, longitude, reach_deg, half_width_deg(latitude, reach_deg)
        shores = [np.rint(1000 * ring.ravel()).astype(int).tolist() for ring in shores_within(*box)]
        return _as_json(shores=shores, towns=_points(towns().largest_within(*box)))

    response = shared(visit, ("ground", latitude, longitude, reach_deg), make, _JSON, life=timedelta.max)
    response.headers["Cache-Control"] = "max-age=604800"
    return response


def _points(places: Iterable[Place]) -> list[dict[str, object]]:
    return [{"label": each.name, "lat": round(each.latitude, 4), "lon": round(each.longitude, 4)} for each in places]


def _as_json(**fields: object) -> str:
    return json.dumps(fields, separators=(",", ":"), ensure_ascii=False)


routes = [get("/map/network.json", network), get("/map/ground.json", ground)]
