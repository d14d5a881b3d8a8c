from dataclasses import astuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eidc.formats.mail import MailHeaders, read_headers
from tests.support.reading import REPORT, REQUEST


def test_an_ordinary_mail():
    data = (
        b"From ops Thu Mar  4 05:06:07 2021\nReceived: a\r\nReceived: b\r\n"
        b'From: "Ops, at x@example.net" <ops@example.org>\r\nreply-to: desk@example.org (Desk)\r\n'
        b"Subject: =?iso-8859-1?q?Gr=FC=DFe?=\r\n again\r\nMessage-Id: <2@example.org>\r\n"
        b"References: <0@example.org>\r\n\t<1@example.org>\r\nAuto-Submitted: no\r\n\r\nFrom: body@example.org\r\n"
    )
    assert read_headers(data) == MailHeaders(
        from_address="ops@example.org",
        reply_to="desk@example.org",
        subject="Grüße again",
        message_id="<2@example.org>",
        references=("<0@example.org>", "<1@example.org>"),
        received_count=2,
    )


@pytest.mark.parametrize("text", [REPORT, REQUEST, "", "Note: this is no mail\n"])
def test_other_text_has_no_headers(text):
    assert read_headers(text.encode()) is None


@pytest.mark.parametrize(
    ("field", "flag"),
    [
        ("Auto-Submitted: auto-replied", "auto_submitted"),
        ("List-Id: <quakes.example.org>", "is_list_mail"),
        ("Precedence: Bulk", "is_list_mail"),
        ("Return-Path: <>", "is_bounce"),
        ("From: Mail System <MAILER-DAEMON@example.org>", "is_bounce"),
        ("Content-Type: multipart/report; report-type=delivery-status", "is_bounce"),
    ],
)
def test_mail_that_is_not_to_be_answered(field, flag):
    assert read_headers(f"{field}\nTo: data@localhost\n\n".encode()) == MailHeaders(
        from_address="MAILER-DAEMON@example.org" if field.startswith("From") else "", **{flag: True}
    )


@pytest.mark.parametrize("fields", ["From: a@example.org, b@example.org", "From: a@example.org\nFrom: b@example.org"])
def test_two_senders_are_none(fields):
    assert read_headers(f"{fields}\n\n".encode()).from_address == ""


@given(st.binary(max_size=60) | st.sampled_from([b"=?utf-8?q?a=0D=0ABcc:_x?=", b"=?x?b?!?=", b"=?utf-8?q?=3D=3Fa?="]))
def test_every_value_is_one_printable_line(value):
    names = (b"From", b"Reply-To", b"Subject", b"Message-ID", b"References")
    for name in names:
        headers = read_headers(b"To: a\n" + name + b": " + value + b"\n\n")
        for text in (*astuple(headers)[:4], *headers.references):
            assert text.isprintable()
            assert "=?" not in text
