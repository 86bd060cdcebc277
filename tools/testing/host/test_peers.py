# SPDX-License-Identifier: GPL-2.0
"""The patched functions against the originals, and the benchmark's baselines."""

import ctypes
import itertools
import mmap
import random
import unittest

from pytest import mark

from bench import timing

pytestmark = mark.fat
EDGES = bytes.fromhex("00 41 7f 80 8f 90 9f a0 bf c0 c1 c2 cd ce df e0 e1 e2 ed ef "
                      "f0 f1 f4 f5 f8 fc ff")
PIECES = [character.encode() for character in "\0aé\u0301ж€鏡\ud7ff\uffff🔥\U0010ffff"]


def setup_module():
    global lib
    lib = timing.library(with_simdutf=False)


def short_strings():
    for length in range(4):
        yield from map(bytes, itertools.product(EDGES, repeat=length))
    for rest in itertools.product(EDGES, repeat=3):
        yield from (bytes([lead, *rest]) for lead in b"\xf0\xf4")


def random_strings(count):
    rng = random.Random(1)
    for _ in range(count):
        pieces = rng.sample(PIECES, rng.randint(1, 4))
        text = bytearray().join(rng.choices(pieces, k=rng.randrange(
            rng.choice([4, 20, 150]))))
        if text and rng.random() < 0.5:
            text[rng.randrange(len(text))] = rng.choice(EDGES)
        yield bytes(text)


def scalar_values():
    for start in range(0, 0x110000, 64):
        yield "".join(map(chr, range(start or 1, start + 64))).encode(
            errors="surrogatepass")


def is_valid(text):
    return text.decode(errors="ignore").encode() == text


def validates(function, text):
    return lib[function](text, ctypes.c_size_t(len(text)))


def convert(version, text, length, endian, room, function="utf8s_to_utf16s"):
    """The result, and all of an output buffer that is larger than promised."""
    out = ctypes.create_string_buffer(b"\x55" * (2 * max(room, 0) + 8))
    return lib[f"{version}_{function}"](text, length, endian, out, room), out.raw


class Patches(unittest.TestCase):
    def test_utf8_validate(self):
        for text in itertools.chain(short_strings(), scalar_values(),
                                    random_strings(50000)):
            want = 0 if is_valid(text.partition(b"\0")[0]) else -1
            self.assertEqual(validates("stock_utf8_validate", text), want, text)
            self.assertEqual(validates("patched_utf8_validate", text), want, text)

    def same_conversion(self, *arguments, functions=("utf8s_to_utf16s", "ntfs3_to_utf16")):
        for function in functions:
            self.assertEqual(convert("patched", *arguments, function),
                             convert("stock", *arguments, function), (function, arguments))

    def test_conversion_of_short_strings(self):
        for text in short_strings():
            for start in (b"", "ж".encode()):
                for room in (1, 2, 3, 8):
                    self.same_conversion(start + text, len(start + text), 0, room)

    def test_conversion_of_every_character(self):
        for text in scalar_values():
            self.same_conversion(text, len(text), 1, 256)

    def test_conversion_with_any_length_and_room(self):
        rng = random.Random(2)
        for text in random_strings(150000):
            length, room = (rng.choice([len(text), rng.randint(-1, len(text))])
                            for _ in range(2))
            self.same_conversion(text, length, rng.randrange(3), room)

    def test_conversion_from_utf16(self):
        rng = random.Random(3)
        units = "\0aa\x7f\x80\u07ff\u0800\ud7ff\ud800\udbff\udc00\udfff\ue000\uffff"
        for _ in range(150000):
            endian, count = rng.randrange(3), rng.randrange(8)
            text = "".join(rng.choices(units, k=count)).encode(
                "utf-16-be" if endian == 2 else "utf-16-le", "surrogatepass")
            self.same_conversion(text, rng.choice([count, rng.randint(-1, count)]), endian,
                                 rng.randint(-1, 3 * count), functions=["utf16s_to_utf8s"])

    def test_nothing_is_read_from_the_page_after_the_string(self):
        page = mmap.PAGESIZE
        memory = mmap.mmap(-1, 2 * page)
        guard = ctypes.addressof(ctypes.c_char.from_buffer(memory)) + page
        self.assertEqual(ctypes.CDLL(None).mprotect(ctypes.c_void_p(guard), page, 0), 0)
        for count in range(1, 200):
            name = ("鏡" * count).encode()
            # SMB passes the room that it has, and relies on the NUL.
            for text, length in ((name, len(name)), (name + b"\0", 2**31 - 1)):
                memory[page - len(text):page] = text
                start = ctypes.c_void_p(guard - len(text))
                self.assertEqual(convert("patched", start, length, 1, 4096)[0], count)


class Baselines(unittest.TestCase):
    def test_against_python(self):
        for text in itertools.chain(short_strings(), scalar_values(),
                                    random_strings(50000)):
            for baseline in ("branchy", "branchy_ascii", "finite_state"):
                self.assertEqual(validates(f"paper_{baseline}", text),
                                 0 if is_valid(text) else -1, (baseline, text))
