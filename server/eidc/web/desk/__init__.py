"""This is the review desk. Pages are rendered here, and the scripts in static/ draw figures and send edits."""

from eidc.web.desk import assets, edits
from eidc.web.desk.pages import (
    day_pages,
    event_pages,
    event_panels,
    login,
    mail_pages,
    request_page,
    station_pages,
    wall_pages,
    waveform_pages,
)
from eidc.web.desk.visits import not_found

routes = [
    route
    for module in (
        assets,
        login,
        day_pages,
        event_pages,
        event_panels,
        waveform_pages,
        edits,
        station_pages,
        mail_pages,
        request_page,
        wall_pages,
    )
    for route in module.routes
]

__all__ = ["not_found", "routes"]
