"""mb and Ms depend on what silent stations could have detected, and that is learnt from a whole day.

An edit or a late reading looks at a few hours only. It must still size its event by the day, as the editions do.
"""

from collections.abc import Callable
from datetime import date, timedelta
from functools import cache

from eidc.centre.core.context import Centre
from eidc.centre.queries.evidence import gather_day
from eidc.model.times import DAY, midnight
from eidc.seismology.magnitudes import NetworkMagnitudes
from eidc.store.postgres.database import Connection

BODY_WAVES = timedelta(minutes=30)
NEAR_MIDNIGHT = timedelta(minutes=5)
"""A pass over a day forms the origins from `BODY_WAVES` before it until this long after it."""


def magnitudes_by_day(centre: Centre, connection: Connection) -> Callable[[date], NetworkMagnitudes]:
    """Gives a function for `Evidence.by_day`. It reads a day when first asked, and lasts as long as the transaction."""

    @cache
    def of_day(day: date) -> NetworkMagnitudes:
        evidence = gather_day(centre, connection, midnight(day) - BODY_WAVES, midnight(day) + DAY + NEAR_MIDNIGHT)
        return NetworkMagnitudes(evidence.observations, attenuation=evidence.attenuation)

    return of_day
