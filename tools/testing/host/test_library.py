# SPDX-License-Identifier: GPL-2.0
"""build/host/libutf8lookup.so against Python's decoder."""

import ctypes
import errno
import os
import random
import re
import sys
import unittest
from pathlib import Path

from pytest import mark

from base.process import attempt
from support.library import IMPLS, library, need

pytestmark = mark.library
DATA = os.environ.get("UTF8LOOKUP_DATA") and Path(os.environ["UTF8LOOKUP_DATA"])

# What the bytes from the error on look like, for each text.
KINDS = [
    (rb"[\x80-\xbf]", b"stray continuation byte"),
    (rb"[\xc0\xc1]|\xe0[\x80-\x9f]|\xf0[\x80-\x8f]", b"overlong encoding"),
    (rb"\xed[\xa0-\xbf]", b"surrogate code point"),
    (rb"[\xf5-\xf7]|\xf4[\x90-\xbf]", b"code point above U+10FFFF"),
    (rb"[\xf8-\xff]", b"five or more header bits"),
]


def setup_module():
    global lib
    lib = library()


class Error(ctypes.Structure):
    _fields_ = [("offset", ctypes.c_uint64), ("len", ctypes.c_uint8),
                ("kind", ctypes.c_int)]


def expected(text):
    try:
        text.decode()
        return None
    except UnicodeDecodeError as error:
        rest = text[error.start:error.start + 2]
        kind = next((kind for start, kind in KINDS if re.match(start, rest)),
                    b"truncated character" if error.end == len(text)
                    else b"missing continuation byte")
        return error.start, error.end - error.start, kind


def reported(call, *arguments):
    error = Error()
    status = call(*arguments, ctypes.byref(error))
    if status == -errno.EILSEQ:
        return error.offset, error.len, lib.utf8_lookup_strerror(error.kind)
    return status or None


def random_text(rng):
    limits = rng.choice([[0x80], [0x80] * 60 + [0x800], [0x80, 0x800],
                         [0x80, 0x800, 0x10000, 0x110000]])
    count = rng.randrange(1 << rng.randrange(14))
    return "".join(chr(rng.randrange(rng.choice(limits)))
                   for _ in range(count)).encode(errors="ignore")


class Implementation:
    impl = None

    def setUp(self):
        self.simd = self.impl not in ("branchy", "scalar")
        need(self.impl)
        self.assertEqual(lib.utf8_lookup_host_load(self.impl.encode()), 0)
        self.rng = random.Random(1)

    def compare(self, text):
        want, size = expected(text), ctypes.c_size_t(len(text))
        sections = lib.utf8_lookup_host_sections()
        self.assertEqual(reported(lib.utf8_lookup_check, text, size), want)
        self.assertEqual(lib.utf8_lookup_host_sections() > sections,
                         self.simd and len(text) >= 256)
        self.assertEqual(lib.utf8_lookup_validate(text, size),
                         -errno.EILSEQ if want else 0)

        stream = (ctypes.c_uint64 * 8)()
        lib.utf8_lookup_stream_init(stream)
        cuts = sorted(self.rng.choices(range(len(text) + 1), k=3))
        for start, end in zip([0] + cuts, cuts + [len(text)]):
            lib.utf8_lookup_stream_update(stream, text[start:end],
                                          ctypes.c_size_t(end - start))
        self.assertEqual(reported(lib.utf8_lookup_stream_final, stream), want)

    def test_damaged_text(self):
        for _ in range(300):
            text = random_text(self.rng)
            self.compare(text)
            for _ in range(20):
                at = self.rng.randrange(len(text) + 1)
                junk = self.rng.randbytes(self.rng.randrange(3))
                self.compare(text[:at] + junk + text[at + 1:])
                self.compare(text[:at])

    def test_other_encodings(self):
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be",
                         "utf-32", "cp1252", "koi8-r", "shift_jis", "gbk"):
            for text in ("plain", "Äpfel, café €", "Привет", "日本語"):
                self.compare(text.encode(encoding, "replace"))
                self.compare((text * 100).encode(encoding, "replace"))


class ExtraData:
    """Only for those who have set UTF8LOOKUP_DATA."""

    def test_extra_files(self):
        files = [file for file in DATA.iterdir() if file.is_file()]
        self.assertTrue(files)
        for file in files:
            self.compare(file.read_bytes())

    @unittest.skipUnless(DATA and (DATA / "utf8tests.txt").exists(), "there is no utf8tests.txt")
    def test_conformance_cases(self):
        lines = [line for line in (DATA / "utf8tests.txt").read_text().splitlines()
                 if line.strip() and not line.startswith("#")]
        self.assertGreater(len(lines), 200)
        for line in lines:
            _, label, rest = line.split(":", 2)
            text = bytes.fromhex(rest.split(":")[0]) if "hex" in label \
                else rest.encode()
            self.assertEqual(expected(text) is None, "invalid" not in label)
            for padding in (b"", b"a" * 255, "é".encode() * 200):
                self.compare(padding + text)
                self.compare(padding + text + padding)


for _impl in IMPLS:
    globals()[_impl] = type(_impl, (Implementation, *[ExtraData] * bool(DATA), unittest.TestCase),
                            {"impl": _impl})


class Environment(unittest.TestCase):
    def load(self, impl):
        return attempt(
            sys.executable, "-c",
            "import ctypes, sys; name = ctypes.CDLL(sys.argv[1])."
            "utf8_lookup_host_impl; name.restype = ctypes.c_char_p; print(name())",
            lib._name, env={**os.environ, "UTF8_LOOKUP_IMPL": impl})

    def test_forced(self):
        self.assertEqual(self.load("branchy"), (0, "b'branchy'\n"))

    def test_unknown(self):
        status, output = self.load("mmx")
        self.assertEqual(status, 1)
        self.assertRegex(output, "impl=mmx .* usable:.* scalar branchy")
