"""These functions draw what is known of an event's source, for its report and for its page on the desk."""

from typing import Any

from eidc.centre.desk.event.dossier import SourceStudy
from eidc.web.report.figures.beach_ball import beach_ball
from eidc.web.report.figures.depth_curve import depth_curve, depths_above


def depth_values(study: SourceStudy) -> dict[str, Any]:
    if isinstance(likelihood := study.likelihood, str):
        return {"depth_curve": None}
    figure = depth_curve(likelihood, study.event.origin.depth_km, study.thresholds.depth_km)
    return {"depth_curve": figure, "allowed_km": depths_above(likelihood)}


def mechanism_values(study: SourceStudy) -> dict[str, Any]:
    """The bulletin's own mechanism outranks the one that is worked out here."""
    fit = study.fit
    mechanism = study.event.mechanism or fit.mechanism
    plane = mechanism.planes[0] if mechanism and mechanism.planes else None
    acceptable = fit.acceptable if fit.mechanism and plane in fit.mechanism.planes else ()
    figure = beach_ball(plane, fit.polarities, acceptable) if plane or fit.polarities else None
    return {"mechanism": mechanism if plane else None, "beach_ball": figure, "shows_spread": bool(acceptable)}
