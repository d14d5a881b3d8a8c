"""A report that came before its centre was registered."""

import pytest

from eidc.centre.admin.reprocessing import reprocess
from eidc.centre.desk.mail import handling
from eidc.centre.ingest import processing
from eidc.centre.mail import ndcs
from eidc.store.mail import items
from eidc.store.reports import readings
from tests.support.centres import deliver, deliver_mail
from tests.support.reports import at, report, section

REPORT = report(section("ALFA", at(1), "T1.00A10.0"), section("BRVO", at(2), "T1.00A20.0"))
CORRECTION = report(section("ALFA", at(1, second=1), "T1.00A11.0"), serial=2)


def held(centre):
    with centre.transaction() as connection:
        found = readings.reported_between(connection, at(0), at(24))
    return [(each.ndc, each.reading.station, each.reading.amplitude_nm) for each in found]


def receipt(centre, message_id):
    with centre.transaction() as connection:
        return items.outcomes(connection, message_id)[0].receipt


def released(centre):
    return handling.release(centre, deliver_mail(centre, REPORT), "", "root").id


def loaded(centre):
    return deliver(centre, REPORT)


@pytest.mark.parametrize(("bring", "code"), [(released, "XYZ"), (released, "OTHER"), (loaded, "XYZ")])
def test_it_is_stored_once_and_can_be_corrected(centre, bring, code):
    first = bring(centre)
    ndcs.register(centre, code, "ops@ndc.example", allow_unsigned=True)
    again = deliver_mail(centre, REPORT, Subject="again")
    assert receipt(centre, again).remarks == (f"It repeats message {first}, and changes nothing.",)
    deliver_mail(centre, CORRECTION)
    for read_again in (lambda: None, lambda: handling.reprocess(centre, first), lambda: reprocess(centre)):
        read_again()
        assert held(centre) == [(code, "ALFA", 11), (code, "BRVO", 20)]
        assert ("reading", 2) in receipt(centre, first).stored


def test_what_an_earlier_release_stored_twice_is_joined(centre, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(processing, "credit_new_centres", lambda _: None)
        first = released(centre)
        ndcs.register(centre, "XYZ", "ops@ndc.example", allow_unsigned=True)
        deliver_mail(centre, REPORT, Subject="again")
        deliver_mail(centre, CORRECTION)
    assert len(held(centre)) == 4
    for read_again in (lambda: deliver(centre, "HELP"), lambda: reprocess(centre)):
        read_again()
        assert held(centre) == [("XYZ", "ALFA", 11), ("XYZ", "BRVO", 20)]
    assert ("reading", 2) in receipt(centre, first).stored


def test_a_report_stays_with_its_centre_when_it_is_read_again(centre):
    first = released(centre)
    ndcs.register(centre, "XYZ", "ops@xyz.example")
    ndcs.register(centre, "OTHER", "ops@ndc.example", allow_unsigned=True)
    handling.reprocess(centre, first)
    assert deliver(centre, CORRECTION)
    assert held(centre) == [("XYZ", "ALFA", 11), ("XYZ", "BRVO", 20)]


def test_another_senders_report_is_not_taken(centre):
    loaded(centre)
    ndcs.register(centre, "OTHER", "ops@ndc.example", allow_unsigned=True)
    deliver_mail(centre, CORRECTION)
    assert sorted(held(centre)) == [("", "ALFA", 10), ("", "BRVO", 20), ("OTHER", "ALFA", 11)]
