# SPDX-License-Identifier: GPL-2.0
"""Each kind of text reaches its own check.  Shown on a copy that counts calls."""

import ctypes
import unittest
from pathlib import Path

from pytest import mark

from programs.build import make_host
from support.library import COUNTED, counting_sources, need, usable

pytestmark = mark.library
HAS_BMI2 = "bmi2" in Path("/proc/cpuinfo").read_text().split()


def setup_module():
    global lib
    sources = counting_sources("checks")
    lib = ctypes.CDLL(str(make_host(f"{Path(sources).name}-objects", "libutf8lookup.so",
                                    f"SRC={sources}")))


class Checks(unittest.TestCase):
    def ran(self, text):
        counters = {name: ctypes.c_int.in_dll(lib, f"ran_{name}")
                    for names in COUNTED.values() for name in names}
        for counter in counters.values():
            counter.value = 0
        data = text.encode()
        self.assertEqual(lib.utf8_lookup_validate(data, ctypes.c_size_t(len(data))), 0)
        return {name for name, counter in counters.items() if counter.value}

    def expect(self, impl, cases):
        need(impl or "scalar")
        self.assertEqual(lib.utf8_lookup_host_load(impl.encode()), 0)
        for text, checks in cases.items():
            wanted = set(checks.split())
            if wanted & {"run_machine", "sparse_prefix"} and HAS_BMI2:
                wanted.add("step_with_bmi2")
            self.assertEqual(self.ran(text), wanted, text[:20])

    def vectors(self, impl, two="two_byte_block", three="three_byte_block"):
        self.expect(impl, {
            "a" * 999: "", "a\x80\u07ff" * 499: two, "é\u0800\ud7ff\uffff" * 999: three,
            "\U00010000" * 999: "general_block",
            "🔥" * 99 + "ж" * 999 + "鏡" * 999: f"general_block {two} {three}",
            # Only text that follows a run of ASCII is taken in stretches.
            ("a" * 280 + "\u07ff") * 30: f"sort_blocks {two}",
            # Each character ends in the middle of a vector, so no other block sees a part of it.
            ("\x7f" * 5 + "\uffff" + "\x7f" * 312) * 30: f"sort_blocks {three}",
            ("a" * 280 + "é" + "a" * 280 + "\u0800") * 15: f"sort_blocks {two} {three}",
            ("a" * 280 + "é" + "a" * 280 + "\U00010000") * 15: f"sort_blocks {two} general_block",
            "é" * 999 + "a" * 999: two})

    def test_ssse3(self):
        self.vectors("ssse3")

    def test_avx2(self):
        self.vectors("avx2")

    def test_avx512(self):
        self.vectors("avx512", "general_block", "general_block")
        self.expect("avx512", {"\x80\u07ff" * 1024: "two_byte_block",
                               "ж" * 2048 + "\u0800" * 99: "two_byte_block general_block",
                               "a" * 999 + "ж" * 2048: "sort_blocks general_block"})

    def test_neon(self):
        self.expect("neon", {"a" * 999: "", "a\x80\u07ff" * 499: "two_byte_block",
                             "é\u0800\ud7ff\uffff" * 999: "three_byte_block",
                             "\U00010000" * 999: "general_block"})

    def test_scalar(self):
        self.expect("scalar", {
            "a" * 999: "", "a\x80\u07ff" * 999: "two_byte_run two_byte_text",
            "鏡" * 999: "two_byte_run run_machine",
            ("鏡" + "a" * 253) * 5: "two_byte_run sparse_prefix"})

    def test_names(self):
        self.expect("", {"": "", "a": "", "ab": "", "abc": "", "aé": "run_machine"})
        for count in range(2, 127):
            self.expect("", {
                "a" * 2 * count: "", "\u07ff" * count: "two_byte_text",
                "a" * (count % 30 + 2) + "\x80" + "a" * count: "two_byte_text",
                "\u0800" * (count // 2): "run_machine",
                "a🔥" + "a" * count: "run_machine",
                "a" * 8 + "🔥" + "a" * count: "two_byte_text run_machine"})

    def test_a_repair_uses_the_vector_code(self):
        self.assertEqual(lib.utf8_lookup_host_load(b""), 0)
        if usable() == {"scalar", "branchy"}:
            self.skipTest("the CPU has none")
        text = ("鏡" * 999).encode() + b"\xff"
        out = ctypes.create_string_buffer(3 * 10 * len(text))
        before = lib.utf8_lookup_host_sections()
        lib.utf8_lookup_repair(text * 10, ctypes.c_size_t(10 * len(text)), out,
                               ctypes.c_size_t(len(out)))
        # Spans of 512, 1,024 and 2,048 bytes reach each error.
        self.assertEqual(lib.utf8_lookup_host_sections() - before, 3 * 10)

    def test_branchy(self):
        self.expect("branchy", {"café": "utf8_lookup_branchy"})
