"""This module draws a dossier's figures, and lays them out with its tables as one HTML page."""

from importlib.metadata import version

from markupsafe import Markup

from eidc.centre.desk.day.differences import km_apart
from eidc.centre.desk.event.dossier import MOST_EARLIER, Dossier
from eidc.model.events import Arrival
from eidc.model.identification.screening import IndicatorKind
from eidc.seismology.geometry import KM_PER_DEGREE
from eidc.web.desk.rendering import render
from eidc.web.report import wording
from eidc.web.report.figures import maps
from eidc.web.report.figures.mb_ms import mb_ms_plot
from eidc.web.report.figures.record_section import record_section
from eidc.web.report.figures.residuals import residual_plot
from eidc.web.report.figures.source import depth_values, mechanism_values
from eidc.web.report.figures.station_magnitudes import magnitude_plots

_MOST_READINGS = 200


def report_page(dossier: Dossier) -> str:
    event, is_local = dossier.event, dossier.reach.is_local
    traces = [each for each in dossier.traces if each.segments]
    medians = {kind: dossier.screening.median(kind) for kind in IndicatorKind}
    return render(
        "report/page.html",
        dossier=dossier,
        event=event,
        origin=event.origin,
        version=version("eidc"),
        verdict=wording.verdict_on(dossier),
        standing=wording.standing_of(dossier),
        cautions=list(wording.cautions(dossier)),
        indicators={kind: value for kind, value in medians.items() if value is not None},
        section=record_section(event, traces, is_local=is_local) if traces else None,
        traces_shown=len(traces),
        residuals=residual_plot(event, is_local=is_local),
        magnitudes=magnitude_plots(event, is_local=is_local),
        mb_ms=mb_ms_plot(event, dossier.thresholds),
        readings=_listed(dossier),
        most_earlier=MOST_EARLIER,
        km_apart=km_apart,
        km_per_degree=KM_PER_DEGREE,
        **_maps(dossier),
        **depth_values(dossier),
        **mechanism_values(dossier),
    )


def _listed(dossier: Dossier) -> list[Arrival]:
    """Of very many readings, the nearest are listed, and the defining ones before the rest."""

    def nearness(arrival: Arrival) -> tuple[float, float]:
        return 999 if arrival.distance_deg is None else arrival.distance_deg, arrival.reading.time.timestamp()

    chosen = sorted(dossier.event.arrivals, key=lambda each: (not each.time_defining, nearness(each)))
    return sorted(chosen[:_MOST_READINGS], key=nearness)


def _maps(dossier: Dossier) -> dict[str, Markup | None]:
    origin, reach, (heard, silent) = dossier.event.origin, dossier.reach, dossier.stations
    if origin.latitude is None or origin.longitude is None:
        return dict.fromkeys(("epicentre_map", "station_map", "earlier_map"))
    used = {each.reading.station_id for each in dossier.event.arrivals if each.time_defining}
    defining = [heard[each] for each in sorted(heard) if each in used]
    associated = [heard[each] for each in sorted(heard) if each not in used]
    return {
        "epicentre_map": maps.epicentre_map(origin, dossier.others, defining, 3 if reach.is_local else 60),
        "station_map": maps.station_map(origin, defining, associated, silent) if heard else None,
        "earlier_map": maps.earlier_map(origin, dossier.earlier, reach.nearby_km) if dossier.earlier else None,
    }
