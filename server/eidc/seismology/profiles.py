"""The two sets of rules that one engine works by."""

from dataclasses import dataclass

from eidc.model.problems import InputError
from eidc.seismology.phases import DIRECT_P, DIRECT_S, PHASES


@dataclass(frozen=True, slots=True, kw_only=True)
class Profile:
    name: str
    earth_model: str
    corrected: bool
    """Travel times allow for the earth's ellipticity and the station's elevation."""
    appendix_b: bool
    """Deviations, least squares, errors, flagging and multiple association follow B.3.3 to B.6 to the letter."""
    defining_phases: frozenset[str]
    residual_limit: float
    """A defining observation's greatest residual, in a priori standard deviations."""


MODERN = Profile(
    name="modern",
    earth_model="ak135",
    corrected=True,
    appendix_b=False,
    defining_phases=frozenset(PHASES[: PHASES.index("PP")]) - {"Rg", "sS", "PcS", "ScS"},
    residual_limit=3.0,
)
GSETT2 = Profile(
    name="gsett2",
    earth_model="jb",
    corrected=False,
    appendix_b=True,
    defining_phases=DIRECT_P | DIRECT_S | {"PKPdf", "pP", "sP"},
    residual_limit=1.5,
)


def profile_named(name: str) -> Profile:
    for profile in (MODERN, GSETT2):
        if profile.name == name.strip().lower():
            return profile
    raise InputError(f"there is no profile {name!r}: choose {MODERN.name} or {GSETT2.name}")
