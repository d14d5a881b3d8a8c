"""What `eidc doctor` finds."""

from dataclasses import dataclass
from enum import StrEnum


class Severity(StrEnum):
    OK = "ok"
    WARNING = "warning"
    """The centre works, but perhaps not as its operator means it to."""
    FAULT = "FAULT"


@dataclass(frozen=True, slots=True)
class Diagnosis:
    severity: Severity
    subject: str
    finding: str
    remedy: str = ""


def ok(subject: str, finding: str) -> Diagnosis:
    return Diagnosis(Severity.OK, subject, finding)


def warning(subject: str, finding: str, remedy: str) -> Diagnosis:
    return Diagnosis(Severity.WARNING, subject, finding, remedy)


def fault(subject: str, finding: str, remedy: str) -> Diagnosis:
    return Diagnosis(Severity.FAULT, subject, finding, remedy)
