# SPDX-License-Identifier: GPL-2.0
"""The host library's functions beyond validation, against Python's codecs."""

import codecs
import ctypes
import errno
import itertools
import random
import re
import unittest

from pytest import mark

from base.paths import ROOT
from programs.build import compiled
from support.library import library, usable

pytestmark = mark.library
ORDERS = {"utf-16-le": 1, "utf-16-be": 2}
NUL_ENDS, REPLACE, COUNT, KEEP_SURROGATES = 4, 8, 16, 32
EDGES = bytes.fromhex("00 41 7f 80 8f 90 9f a0 bf c0 c1 c2 df e0 e1 ed ef f0 f1 f4 f5 ff")
EVERY_CHARACTER = "".join(map(chr, (*range(0xd800), *range(0xe000, 0x110000))))


def setup_module():
    global lib
    lib = library()
    lib.utf8_lookup_host_load(b"")


def size(number):
    return ctypes.c_size_t(number)


def texts():
    for length in range(4):
        yield from map(bytes, itertools.product(EDGES, repeat=length))
    rng = random.Random(1)
    pieces = [*(c.encode() for c in "aé鏡🔥\ud7ff\U0010ffff"), b"long ASCII", b"\xf0\x9f\x98",
              *(bytes([edge]) for edge in EDGES)]
    for _ in range(20000):
        yield b"".join(rng.choices(pieces, k=rng.randrange(12)))


def convert(function, data, in_unit, out_unit, flags, room=0):
    """The status, the bytes that were read, and the output."""
    out = ctypes.create_string_buffer(3 * len(data) + 8)
    taken, written = size(len(data) // in_unit), size(room or len(out) // out_unit)
    status = function(data, ctypes.byref(taken), out, ctypes.byref(written), flags)
    return status, taken.value * in_unit, out.raw[:written.value * out_unit]


def counted(function, data, in_unit, out_unit, flags):
    taken, needed = size(len(data) // in_unit), size(0)
    status = function(data, ctypes.byref(taken), None, ctypes.byref(needed), flags | COUNT)
    return status, taken.value * in_unit, needed.value * out_unit


def transcoded(data, source, target, errors="strict"):
    try:
        return 0, len(data), data.decode(source, errors).encode(target)
    except UnicodeDecodeError as error:
        return -errno.EILSEQ, error.start, data[:error.start].decode(source).encode(target)


def repair(text, room):
    out = ctypes.create_string_buffer(room)
    written = lib.utf8_lookup_repair(text, size(len(text)), out, size(room))
    return out.raw[:written]


class Text(unittest.TestCase):
    def same_as_python(self, function, data, source, target, order):
        units = (1, 2) if source == "utf-8" else (2, 1)
        for flags, errors in ((order, "strict"), (order | REPLACE, "replace")):
            status, taken, out = transcoded(data, source, target, errors)
            self.assertEqual(convert(function, data, *units, flags), (status, taken, out),
                             data[:40])
            self.assertEqual(counted(function, data, *units, flags), (status, taken, len(out)),
                             data[:40])

    def test_to_utf16(self):
        for text in (EVERY_CHARACTER.encode(), random.Random(1).randbytes(1 << 16), *texts()):
            for order, flag in ORDERS.items():
                self.same_as_python(lib.utf8_lookup_to_utf16, text, "utf-8", order, flag)
            for flags, errors in ((1 | NUL_ENDS, "strict"), (1 | NUL_ENDS | REPLACE, "replace")):
                self.assertEqual(convert(lib.utf8_lookup_to_utf16, text, 1, 2, flags),
                                 transcoded(text.partition(b"\0")[0], "utf-8", "utf-16-le", errors))

    def test_from_utf16(self):
        units = "\0a\x7f\x80\u07ff\u0800\ud7ff\ud800\udbff\udc00\udfff\ue000\uffff"
        for text in (EVERY_CHARACTER, *map("".join, itertools.product(units, repeat=3))):
            for order, flag in ORDERS.items():
                self.same_as_python(lib.utf8_lookup_from_utf16, text.encode(order, "surrogatepass"),
                                    order, "utf-8", flag)

    def test_every_character_with_each_implementation(self):
        self.addCleanup(lib.utf8_lookup_host_load, b"")
        for impl, (order, flag) in itertools.product(usable(), ORDERS.items()):
            lib.utf8_lookup_host_load(impl.encode())
            for function, source, target in ((lib.utf8_lookup_to_utf16, "utf-8", order),
                                             (lib.utf8_lookup_from_utf16, order, "utf-8")):
                before = lib.utf8_lookup_host_sections()
                self.same_as_python(function, EVERY_CHARACTER.encode(source), source, target, flag)
                self.assertEqual(lib.utf8_lookup_host_sections() > before,
                                 impl not in ("scalar", "branchy"))

    def test_any_units_convert_back(self):
        edges = "\0a\u07ff\ud7ff\ud800\udbff\udc00\udfff\ue000\ufffd"
        short = (text for length in range(6) for text in itertools.product(edges, repeat=length))
        for text in (*map(chr, range(0x10000)), "\ud800" * 999, *map("".join, short)):
            for order, flag in ORDERS.items():
                units, flags = text.encode(order, "surrogatepass"), flag | KEEP_SURROGATES
                spelt = units.decode(order, "surrogatepass").encode(errors="surrogatepass")
                self.assertEqual(convert(lib.utf8_lookup_from_utf16, units, 2, 1, flags),
                                 (0, len(units), spelt))
                self.assertEqual(convert(lib.utf8_lookup_to_utf16, spelt, 1, 2, flags),
                                 (0, len(spelt), units))

    def test_only_one_spelling_is_accepted(self):
        pieces = (b"a", b"\xed", b"\xa0", b"\xb0", b"\x80", b"\xed\xaf\xbf", b"\xed\xb0\x80",
                  "🔥".encode())
        for text in (*texts(), *map(b"".join, itertools.product(pieces, repeat=5))):
            pair = re.search(b"(?<=\xed[\xa0-\xaf].)\xed[\xb0-\xbf]", text)
            end = pair.start() if pair else len(text)
            try:
                text[:end].decode(errors="surrogatepass")
            except UnicodeDecodeError as error:
                end = error.start
            units = text[:end].decode(errors="surrogatepass").encode("utf-16-le", "surrogatepass")
            self.assertEqual(convert(lib.utf8_lookup_to_utf16, text, 1, 2, 1 | KEEP_SURROGATES),
                             (-errno.EILSEQ * (end < len(text)), end, units), text)

    def test_a_resumed_call_equals_one_call(self):
        pieces = (b"a", b"\0", b"\xed", b"\x80", b"\xed\xa0\xbd", b"\xed\xb8\x80", "🔥".encode())
        units = [unit.encode("utf-16-le", "surrogatepass") for unit in "a\0é鏡\ud83d\ude00"]
        for function, parts, sizes, least in ((lib.utf8_lookup_to_utf16, pieces, (1, 2), 2),
                                              (lib.utf8_lookup_from_utf16, units, (2, 1), 4)):
            for text, flags, room in itertools.product(
                    map(b"".join, itertools.product(parts, repeat=3)),
                    (flags for flags in range(64) if not flags & COUNT), range(least, least + 3)):
                status, taken, out = -errno.E2BIG, 0, b""
                while status == -errno.E2BIG:
                    status, more, piece = convert(function, text[taken:], *sizes, flags, room)
                    self.assertTrue(more or status != -errno.E2BIG, text)
                    taken, out = taken + more, out + piece
                self.assertEqual((status, taken, out), convert(function, text, *sizes, flags))

    def test_unknown_flags(self):
        for bit, known in itertools.product(range(6, 32), (0, COUNT, KEEP_SURROGATES)):
            for function in (lib.utf8_lookup_to_utf16, lib.utf8_lookup_from_utf16):
                self.assertEqual(convert(function, b"abcd", 2, 2, ctypes.c_uint(1 << bit | known)),
                                 (-errno.EINVAL, 0, b""))

    def test_encode(self):
        encode = ctypes.CDLL(str(compiled(
            "encode.so", "cc", "-shared", "-fPIC", f"-I{ROOT}/include",
            f"-I{ROOT}/tools/host/include", ROOT / "tools/testing/host/encode.c"))).encode
        for point in (*range(0x110100), 0x200000, 0x7fffffff, -1):
            try:
                want = chr(point).encode()
            except ValueError:
                want = b""
            out = ctypes.create_string_buffer(b"\xff" * 5, 5)
            self.assertEqual((encode(point, out, size(4)), out.raw),
                             (len(want) or -errno.EILSEQ, want.ljust(5, b"\xff")))

    def test_trim(self):
        for text in texts():
            decoder = codecs.getincrementaldecoder("utf-8")("replace")
            decoder.decode(text)
            # Python holds the start of a surrogate back too, for the sake of surrogatepass.
            self.assertEqual(lib.utf8_lookup_trim(text, size(len(text))),
                             len(text) - len(decoder.getstate()[0]), text)

    def test_repair(self):
        for text in (EVERY_CHARACTER.encode(), random.Random(1).randbytes(1 << 20), *texts()):
            whole = text.decode(errors="replace").encode()
            self.assertEqual(repair(text, 3 * len(text)), whole, text[:40])
            room = len(whole) // 2
            self.assertEqual(repair(text, room), whole[:room].decode(errors="ignore").encode())

    def test_cut(self):
        for text in texts():
            escaped = text.decode(errors="surrogateescape")
            ends = [0, *itertools.accumulate(
                len(c.encode(errors="surrogateescape"))
                for c in re.findall("(?s)\udced[\udca0-\udcbf][\udc80-\udcbf]|.", escaped))]
            for most in range(len(text) + 2):
                self.assertEqual(lib.utf8_lookup_cut(text, size(len(text)), size(most)),
                                 max(end for end in ends if end <= most), (text, most))
