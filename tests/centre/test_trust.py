import base64

import dkim
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from eidc.centre import ndcs, trust
from eidc.store.messages import Route
from tests.support.centres import deliver, mail, rows
from tests.support.reports import report

KEY = rsa.generate_private_key(65537, 2048)
PRIVATE = KEY.private_bytes(
    serialization.Encoding.PEM, serialization.PrivateFormat.TraditionalOpenSSL, serialization.NoEncryption()
)
PUBLIC = KEY.public_key().public_bytes(serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo)
MAIL = mail(report("ALFA EP010203.4"), "ops@seismo.ndc.example")


@pytest.fixture(autouse=True)
def _published_key(monkeypatch):
    """In place of the DNS, which tests do not ask."""
    monkeypatch.setattr(
        trust, "published_key", lambda name, timeout=5: b"v=DKIM1; k=rsa; p=" + base64.b64encode(PUBLIC)
    )


def signed(raw, domain, **options):
    return dkim.sign(raw, b"mail", domain.encode(), PRIVATE, **options) + raw


@pytest.mark.parametrize(
    ("raw", "believed"),
    [
        (signed(MAIL, "seismo.ndc.example"), True),
        (signed(MAIL, "ndc.example"), True),
        (signed(signed(MAIL, "ndc.example"), "forwarder.example"), True),
        (signed(MAIL, "other.example"), False),
        (signed(MAIL, "dc.example"), False),
        (signed(MAIL, "ndc.example").replace(b"010203.4", b"010209.4"), False),
        (signed(MAIL, "ndc.example", length=True) + report("BRVO EP050000.0").encode(), False),
        (b"From: ops@seismo.ndc.example\r\n" + signed(MAIL.replace(b"ops@", b"guest@"), "ndc.example"), False),
        (b"DKIM-Signature: rubbish\r\n" + MAIL, False),
    ],
    ids=["own", "parent", "forwarded", "unaligned", "suffix", "altered", "lengthened", "two-authors", "malformed"],
)
def test_only_an_aligned_signature_over_the_whole_mail_is_believed(centre, raw, believed):
    ndcs.register(centre, "XYZ", "ops@seismo.ndc.example")
    deliver(centre, raw, Route.MAIL, sender="ops@seismo.ndc.example", mailbox="data")
    assert [row.state for row in rows(centre, "SELECT state FROM messages")] == ["done" if believed else "held"]
    assert len(rows(centre, "SELECT FROM readings")) == believed
