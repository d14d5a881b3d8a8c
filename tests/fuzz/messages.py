"""Fuzzes the readers of messages. It needs atheris, and is no part of the test suite:

python -m tests.fuzz.messages -max_total_time=300 -max_len=2000 -timeout=10
"""

import importlib
import logging
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

SEEDS = [
    b"XYZ IDC 210305 0100 A 1 9 210305 0100 210304 XP01 XYZ IDC 77\nABC BEG MAR04 000000 END MAR04 240000\nMAR04\n"
    b"ABC IPC050607.1 XA0608.0 T0.80A12.50 SLO6.1 AZ022 ((INC 25)) ES0702.3 "
    b"LPZ LR XA053000 T20A1 LPZ NBT29A0.04\nSTOP\n",
    b"SEISMO N11 ((BEG DEC31 180000 END JAN01 180000 NM8))\nABC DEC31 ((OUT DEC31 191530 TO DEC31 223515))\n"
    b"IPCU 1919020 M1X19035 T3A60 NT1.0 NA5.1 E PP 2247 CMPX 2.1 FOCUS 190541 LAT-35 LON-120 MB6.5\nSTOP\n",
    b"BEGIN GSE2.1\nMSG_TYPE REQUEST\nMSG_ID 1 A\nE-MAIL a@example.org\nTIME 2021/3/4 5:06 TO 2021/3/5\n"
    b"LON 170 TO -170\nSTA_LIST A*,B\n"
    b"RELATIVE_TO EVENT\nWAVEFORM GSE2.1:CM6\nDATE1 202103040506\nDURATION 60\nWAVEF ABC\nSTOP\n",
    b"BEGIN IMS1.0\nMSG_TYPE SUBSCRIPTION\nFREQ CUSTOM 12/0:-1:6\nSUBSCR_LIST 18\nCHANGE\nARRIVAL:GROUPED\nSTOP\n",
    b"BEGIN GSE2.0\nMSG_TYPE DATA\nMSG_ID 1 A\nREF_ID 2 B PART 1 OF 2\nDATA_TYPE COMMENT\nEvent 1\n text\nCONTINUED\n"
    b"CONTINUATION 1 1 A\nDATA_TYPE WAVEFORM GSE2.0 CM6\nWID2 2021/03/04 05:06:07.000 ABC   BHZ      CM6        3"
    b"   40.000000\nDAT2\nF++\nCHK2        6\nSTOP\n",
    b"From: A <a@example.org>\nSubject: =?utf-8?q?x?=\nContent-Type: multipart/mixed; boundary=b\n\n--b\n"
    b"Content-Type: text/html; charset=latin-1\n\n<p>&gt; BEGIN<br>&gt; SLIST<br>&gt; STOP</p>\n--b\n"
    b"Content-Type: application/gzip; name*=utf-8''a.gz\nContent-Transfer-Encoding: base64\n\n"
    b"H4sIAAAAAAAAA/Nw9QkAAJ7q8iwEAAAA\n--b--\n",
]


class _Reraise(logging.Handler):
    """The reader logs a fault of its own and goes on, but here it is what we look for."""

    def emit(self, record):
        raise record.exc_info[1]


def read_without_failing(data):
    from eidc.formats import reader
    from eidc.formats.gse.framing import MessageFramer
    from eidc.formats.mail import read_headers

    log, handler = logging.getLogger(reader.__name__), _Reraise()
    log.addHandler(handler)
    try:
        messages = reader.read_messages(data, received=datetime(2021, 3, 5, tzinfo=UTC))
    finally:
        log.removeHandler(handler)
    assert messages
    for problem in (problem for message in messages for problem in message.contents.problems):
        assert all(line.isprintable() for line in str(problem).split("\n"))
    read_headers(data)
    assert data.startswith(b"".join(MessageFramer().feed(data)))


def main():
    import atheris

    # Numba cannot compile instrumented code, so the codec comes in first.
    importlib.import_module("eidc.formats.gse.cm6")
    with atheris.instrument_imports(include=["eidc"]):
        read_without_failing(SEEDS[0])
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([*sys.argv, corpus], read_without_failing)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
