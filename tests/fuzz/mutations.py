"""Edits that random bytes seldom make: a field replaced by a value at the edge of its range."""

import random
import re
import string

_FIELD = re.compile(rb"\d{4}[-/]\d\d[-/]\d\d(?:[T ]\d\d:\d\d(?::[\d.]+)?)?|-?\d[\d.]*(?:[eE][-+]?\d+)?|\b[A-Za-z]+\b")
_NUMBERS = b"0 -0 -1 1e-9 1e-300 5e-324 1e30 -1e30 1e308 1e999 nan inf -inf 2147483648 91 361 0.0001".split()
_LONG_CODE = bytes(random.Random(0).choices(string.ascii_uppercase.encode(), k=5000))
_WORDS = [b"", b" ", b"\0", b"\x07", b"\x0b", b"\xff", b"&#10;", b"<", b"STOP", b"A" * 300, _LONG_CODE]
_WORDS += [each.encode() for each in "\ufffe\u2028\u00df\u0663\u00b2"]
_MOMENTS = [(b"0001", b"01", b"01", b"00:00:00.000"), (b"9999", b"12", b"31", b"23:59:59.9999")]
_BINARY = [b"\0\0", b"\0\1", b"\xff\xff", b"\x7f\xff", b"\x80\0", b"\x7f\xc0\0\0", b"\x7f\x80\0\0"]


def with_extreme_field(data, rng):
    fields = list(_FIELD.finditer(data))
    if not fields or (b"\0" in data[:64] and rng.random() < 0.3):
        place, new = rng.randrange(64), rng.choice(_BINARY)
        return data[:place] + new + data[place + len(new) :]
    field = rng.choice(fields)
    new = _extreme(field[0], rng)
    # Columns stay in place where the value can take up blanks before it.
    start = field.start()
    while len(new) > field.end() - start and data[start - 2 : start] == b"  ":
        start -= 1
    return data[:start] + new.rjust(field.end() - start) + data[field.end() :]


def _extreme(old, rng):
    if old[:1].isalpha():
        return rng.choice([*_WORDS, *(old[: -len(word) or None] + word for word in _WORDS)])
    if old[4:5] in (b"-", b"/") and len(old) >= 10:
        year, month, day, clock = rng.choice(_MOMENTS)
        return (old[4:5].join((year, month, day)) + old[10:11] + clock)[: len(old)]
    return rng.choice([*_NUMBERS, b"9" * len(old), b"9" * 25, re.sub(rb"\d", b"9", old), re.sub(rb"\d", b"0", old)])
