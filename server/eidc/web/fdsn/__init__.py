"""The FDSN web services: fdsnws-event, fdsnws-station and fdsnws-dataselect."""

from eidc.web.fdsn import dataselect, events, stations
from eidc.web.fdsn.endpoints import routes_of

routes = [route for module in (events, stations, dataselect) for route in routes_of(module.SERVICE)]
