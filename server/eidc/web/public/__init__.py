"""These routes serve the public: the recent events, the catalogue, and the ground that maps are drawn on."""

from eidc.web.public import earthquakes, maps

routes = [*earthquakes.routes, *maps.routes]
