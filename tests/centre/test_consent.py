import pytest

from eidc.centre import consent
from eidc.centre.workers import work_off
from eidc.store.messages import Route
from tests.support.centres import outgoing, rows, text_of
from tests.support.instruments import segment
from tests.support.requests import (
    MEMBER,
    THE_DAY,
    ask_by_mail,
    contents_of,
    follow,
    issue,
    links_in,
    logged,
    noise,
    quake,
    read_with_obspy,
    register,
    request,
    send_waveforms,
    talk,
)

STRANGER = "student@uni.example"


@pytest.fixture
def centre(new_centre):
    centre = register(new_centre())
    send_waveforms(centre, segment(noise(10_000)))
    return centre


def confirm(centre, invitation):
    """The mails that this sets free."""
    before = len(outgoing(centre))
    assert follow(centre, links_in(text_of(invitation))[-1]).status_code == 200
    work_off(centre)
    return outgoing(centre)[before:]


def test_a_first_small_request_just_works_and_is_not_answered_again(centre, tmp_path):
    issue(centre, quake(5))
    (mail,) = ask_by_mail(centre, request(THE_DAY, "BULLETIN", version="GSE2.0"), STRANGER)
    assert len(read_with_obspy(tmp_path, text_of(mail))) == 1
    assert confirm(centre, mail) == []
    assert len(ask_by_mail(centre, "HELP", STRANGER)) == 1


def test_a_first_help_fits(centre):
    (mail,) = ask_by_mail(centre, "HELP", STRANGER)
    assert "BULL_TYPE" in text_of(mail)
    assert len(mail.as_bytes()) < 8000


def test_one_short_mail_then_nothing_until_the_address_confirms(centre):
    large = request(f"E-MAIL {STRANGER}", THE_DAY, "WAVEFORM")
    (invitation,) = ask_by_mail(centre, large * 2, "forger@elsewhere.example")
    assert (invitation["To"], len(invitation.as_bytes()) < 1000) == (STRANGER, True)
    assert "2 requests wait" in text_of(invitation)
    assert ask_by_mail(centre, "HELP", STRANGER.upper()) == []

    (link,) = links_in(text_of(invitation))
    assert follow(centre, link[:-1]).status_code == 404
    follow(centre, link, "HEAD")
    work_off(centre)
    assert len(outgoing(centre)) == 1

    answers = confirm(centre, invitation)
    assert sorted(len(contents_of(text_of(mail)).segments) for mail in answers) == [0, 1, 1]
    assert confirm(centre, invitation) == []


def test_a_first_reply_that_is_too_large_waits_even_as_a_link(centre, monkeypatch):
    monkeypatch.setattr("eidc.limits.FIRST_DOWNLOAD_BYTES", 15_000)
    (invitation,) = ask_by_mail(centre, request("FTP", THE_DAY, "WAVEFORM"), STRANGER)
    assert "FTP_LOG" not in text_of(invitation)
    (answer,) = confirm(centre, invitation)
    assert logged(text_of(answer), "FTP_LOG")


def test_a_signature_speaks_for_its_author_alone(centre, monkeypatch):
    monkeypatch.setattr(consent, "is_signed_by", lambda mail, address: address.endswith("@uni.example"))
    (own,) = ask_by_mail(centre, request(THE_DAY, "WAVEFORM"), STRANGER)
    (other,) = ask_by_mail(centre, request("E-MAIL dean@uni.example", THE_DAY, "WAVEFORM"), STRANGER)
    assert ("WID2" in text_of(own), "WID2" in text_of(other)) == (True, False)


@pytest.mark.parametrize("route", [Route.MAIL, Route.TCP])
def test_a_subscription_starts_only_once_the_address_confirms(centre, route):
    asked = request(f"E-MAIL {STRANGER}", "FREQ IMMEDIATE", "BULLETIN", type="SUBSCRIPTION")
    if route is Route.MAIL:
        ask_by_mail(centre, asked)
    else:
        assert f"goes by mail to {STRANGER}" in talk(centre, asked, route, sender="192.0.2.1")
    issue(centre, quake(5))
    work_off(centre)
    (invitation,) = outgoing(centre)
    assert rows(centre, "SELECT * FROM subscriptions") == []

    (confirmation,) = confirm(centre, invitation)
    assert "Subscription 1 started" in logged(text_of(confirmation))
    issue(centre, quake(6))
    work_off(centre)
    assert "PROD_ID 1 1\n" in text_of(outgoing(centre)[-1])


def test_only_a_centre_itself_sees_its_subscriptions_over_tcp(centre):
    started = talk(centre, request("BULLETIN", type="SUBSCRIPTION"), Route.TCP, ndc="ABC")
    prying = talk(centre, request(f"E-MAIL {MEMBER}", "SUBSCR_PROD", type="SUBSCRIPTION"), Route.TCP)
    nameless = talk(centre, request("BULLETIN", type="SUBSCRIPTION"), Route.TCP)
    assert "Subscription 1 started" in started
    assert "Subscription 1" not in prying
    assert "add an E-MAIL line" in logged(nameless, "ERROR_LOG")
