# SPDX-License-Identifier: GPL-2.0
"""Seeded inputs, in pools too large for a branch predictor to learn."""

import functools
import random
from collections.abc import Callable

KIB = 1 << 10
MIB = 1 << 20
POOL = MIB
# For text whose branches matter: a predictor learns those of 1 MiB in part.
LARGE_POOL = 8 * MIB
RANDOM_SETS = {"ASCII": 1, "1-2 bytes": 2, "1-3 bytes": 3, "1-4 bytes": 4}

# No NUL, at which the kernel's functions would stop.
BY_LENGTH = [range(1, 0x80), range(0x80, 0x800), range(0x800, 0x10000),
             range(0x10000, 0x110000)]


def cut(text: bytes, size: int) -> bytes:
    """Exactly @size bytes: the whole characters among them, then padding."""
    return text[:size].decode(errors="ignore").encode().ljust(size, b"a")


@functools.cache
def random_text(widest: int) -> bytes:
    """The paper's recipe: each character's length is uniformly random."""
    rng = random.Random(widest)
    points = (rng.choice(BY_LENGTH[rng.randrange(widest)]) for _ in range(POOL))
    return cut("".join(map(chr, points)).encode(errors="ignore") * 2, POOL)


def random_pool(widest: int, size: int) -> list[bytes]:
    text = random_text(widest)
    if size >= POOL:
        return [cut(text * (size // POOL + 1), size)]
    return [cut(text[start:start + size], size)
            for start in range(0, POOL - size + 1, max(size, 32))]


def pool_of_slices(sources: list[bytes], shortest: int, longest: int, size: int) -> list[bytes]:
    """Random slices of the @sources, joined, and cut into pieces of @size bytes."""
    rng = random.Random(0)
    text = bytearray()
    while len(text) < LARGE_POOL:
        source, length = rng.choice(sources), rng.randint(shortest, longest)
        start = rng.randint(0, max(len(source) - length, 0))
        text += source[start:start + length].decode(errors="ignore").encode()
    return [cut(bytes(text[start:start + size]), size) for start in range(0, LARGE_POOL, size)]


def recut(pieces: list[bytes], size: int) -> list[bytes]:
    text = b"".join(pieces)
    return [cut(text[start:start + size], size) for start in range(0, len(text) - size + 1, size)]


def letters(first: str, last: str) -> str:
    return "".join(map(chr, range(ord(first), ord(last) + 1)))


LATIN = letters("a", "z")
# Letters, and how often another set's character stands among them.
SCRIPTS = {
    "ASCII": (LATIN + letters("0", "9") + "_-", "", 0.0),
    "accented Latin": (LATIN, "àçèéêñöü", 0.1),
    "Cyrillic": (letters("а", "я"), " ", 0.12),
    "CJK": (letters("ぁ", "ん") * 100 + letters("一", "龥"), "0123_", 0.05),
    "Korean": (letters("가", "힣"), " ", 0.15),
    "emoji": (LATIN + " ", letters("😀", "🙏"), 0.25),
}


def name_maker(script: str, rng: random.Random) -> Callable[[int], bytes]:
    usual, other, share = SCRIPTS[script]

    def make(size: int) -> bytes:
        # Half of the names that have room for one get an extension.
        suffix = b".txt" if size >= 12 and rng.random() < 0.5 else b""
        stem = "".join(rng.choice(other if rng.random() < share else usual)
                       for _ in range(size))
        name = cut(stem.encode(), size - len(suffix)) + suffix
        return name if name.isascii() == (not other) else make(size)
    return make


def name_pool(script: str, shortest: int, longest: int) -> list[bytes]:
    rng = random.Random(script)
    make = name_maker(script, rng)
    return [make(rng.randint(shortest, longest))
            for _ in range(2 * POOL // max(shortest + longest, 32))]


@functools.cache
def name_pools() -> dict[str, list[bytes]]:
    kinds = [("ASCII", 1, 3), ("ASCII", 4, 32), ("accented Latin", 4, 32),
             ("Cyrillic", 8, 64), ("Cyrillic", 64, 255), ("CJK", 8, 64), ("CJK", 200, 255),
             ("Korean", 8, 64), ("emoji", 8, 64)]
    return {"{} {}-{} B".format(*kind): name_pool(*kind) for kind in kinds}
