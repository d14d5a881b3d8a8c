"""These routes serve the public: the recent events, the catalogue, and the ground that maps are drawn on."""

from eidc.web.public import catalogue, earthquakes, maps

routes = [*earthquakes.routes, *catalogue.routes, *maps.routes]
