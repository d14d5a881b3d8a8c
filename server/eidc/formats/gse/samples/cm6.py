"""This module implements cM6, which writes second differences in groups of six bits, and the checksum of GSE1 and
GSE2.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eidc.machine_code import cached

LINE_WIDTH = 80
"""Longer lines are legal, but crash ObsPy."""

_ALPHABET = np.frombuffer(b"+-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz", np.uint8)
_MORE, _NEGATIVE = 32, 16
_MOST_GROUPS = 7
"""A second difference of 32-bit samples has up to 34 bits: four in the first group, and five in each of the rest."""
_BLANK, _FOREIGN = 64, 65
_GROUPS = np.full(256, _FOREIGN, np.uint8)
_GROUPS[_ALPHABET] = np.arange(64)
_GROUPS[list(b" \t\r\n")] = _BLANK
_CHECKSUM_MODULUS = 100_000_000
_BLOCK_SAMPLES = 65_536
_ENVELOPE_WORDS = (b"STOP", b"BEGIN", b"CONTINUE", b"CONTINUED")


class Cm6Error(ValueError):
    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


def encode(samples: NDArray[np.int32]) -> bytes:
    """Return one run of characters, without line ends."""
    return _encoded(_as_counts(samples), 0, len(samples))


def encode_lines(samples: NDArray[np.int32]) -> Iterator[str]:
    """Yield whole lines, a block of them at a time."""
    counts, rest = _as_counts(samples), b""
    for start in range(0, len(counts), _BLOCK_SAMPLES):
        characters = rest + _encoded(counts, start, min(start + _BLOCK_SAMPLES, len(counts)))
        whole = len(characters) // LINE_WIDTH
        lines = np.full((whole, LINE_WIDTH + 1), ord("\n"), np.uint8)
        lines[:, :-1] = np.frombuffer(characters, np.uint8, whole * LINE_WIDTH).reshape(whole, LINE_WIDTH)
        rest = characters[whole * LINE_WIDTH :]
        yield lines.tobytes().decode()
    if rest.upper() in _ENVELOPE_WORDS:
        # A last line that spelt STOP would end the message.
        rest = rest[:1] + b"\n" + rest[1:]
    if rest:
        yield rest.decode() + "\n"


def decode(text: bytes, differences: int = 2) -> NDArray[np.int32]:
    """Blanks and line ends are passed over. GSE1 may have taken fewer differences than two."""
    samples = np.empty(len(text), np.int32)
    count, offset, unfinished = _decode(np.frombuffer(text, np.uint8), samples)
    if offset < len(text):
        foreign = _GROUPS[text[offset]] == _FOREIGN
        raise Cm6Error("this character is not one of CM6's" if foreign else "this CM6 value is too long", offset)
    if unfinished:
        raise Cm6Error("the CM6 data are cut off in the middle of a value", len(text.rstrip()) - 1)
    samples.resize(count, refcheck=False)
    for _ in range(2 - differences):
        samples = np.diff(samples, prepend=np.int32(0))
    return samples


def checksum(samples: NDArray[Any]) -> int:
    """Return the checksum of a CHK2 line. Floats count by their whole parts."""
    counts = samples if samples.dtype == np.int32 else np.fmod(np.nan_to_num(samples), _CHECKSUM_MODULUS)
    return int(_checksum(_as_counts(counts.astype(np.int32, copy=False))))


def _as_counts(samples: NDArray[Any]) -> NDArray[np.int32]:
    """Return always the same kind of array, so that each kernel is compiled once."""
    counts = np.ascontiguousarray(samples, np.int32).view()
    counts.flags.writeable = False
    return counts


def _encoded(counts: NDArray[np.int32], start: int, stop: int) -> bytes:
    characters = np.empty((stop - start) * _MOST_GROUPS, np.uint8)
    return characters[: _encode(counts, start, stop, characters)].tobytes()


@cached
def _encode(samples: NDArray[np.int32], start: int, stop: int, characters: NDArray[np.uint8]) -> int:
    last = np.int64(samples[start - 1] if start > 0 else 0)
    before_last = np.int64(samples[start - 2] if start > 1 else 0)
    length = 0
    for index in range(start, stop):
        sample = np.int64(samples[index])
        difference = sample - 2 * last + before_last
        before_last, last = last, sample
        size = abs(difference)
        sign = _NEGATIVE if difference < 0 else 0
        shift = 0
        while size >> shift >= _NEGATIVE:
            shift += 5
        while shift:
            characters[length] = _ALPHABET[_MORE | sign | (size >> shift) & 31]
            length, shift, sign = length + 1, shift - 5, 0
        characters[length] = _ALPHABET[sign | size & 31]
        length += 1
    return length


@cached
def _decode(text: NDArray[np.uint8], samples: NDArray[np.int32]) -> tuple[int, int, bool]:
    """Return the count of samples, the offset reached, and whether a value was left open there.

    Sums wrap at 32 bits, so the result is the same whether or not the writer's differences did.
    """
    count = groups = size = sign = slope = sample = 0
    for offset in range(len(text)):
        group = _GROUPS[text[offset]]
        if group == _BLANK:
            continue
        if group == _FOREIGN or groups == _MOST_GROUPS:
            return count, offset, True
        if groups == 0:
            sign, size = -1 if group & _NEGATIVE else 1, group & 15
        else:
            size = size << 5 | group & 31
        groups += 1
        if group < _MORE:
            slope += sign * size
            sample += slope
            samples[count] = sample
            count, groups = count + 1, 0
    return count, len(text), groups > 0


@cached
def _checksum(samples: NDArray[np.int32]) -> int:
    """Each remainder keeps its sign, as in C."""
    total = 0
    for index in range(len(samples)):
        sample = np.int64(samples[index])
        if abs(sample) >= _CHECKSUM_MODULUS:
            sample = abs(sample) % _CHECKSUM_MODULUS * (1 if sample > 0 else -1)
        total += int(sample)
        if abs(total) >= _CHECKSUM_MODULUS:
            total -= _CHECKSUM_MODULUS if total > 0 else -_CHECKSUM_MODULUS
    return abs(total)
