# SPDX-License-Identifier: GPL-2.0
"""The tools have to notice trouble, and make run has to do its job."""

import tempfile
import unittest
from pathlib import Path

from base.errors import Failure
from base.paths import ROOT
from base.process import attempt
from testing.results import Status, parse_ktap
from vm import guest, kernels


class Ktap(unittest.TestCase):
    def statuses(self, text):
        return [result.status for result in parse_ktap(text.split("|"))]

    def test_nested(self):
        self.assertEqual(
            self.statuses("1..1|  1..2|    ok 1 a|    ok 2 b # SKIP why|"
                          "  ok 1 case|  ok 2 other|ok 1 suite"),
            [Status.PASSED, Status.SKIPPED, Status.PASSED])

    def test_failure_keeps_its_reason(self):
        result, = parse_ktap(["1..1", "# expected 1", "not ok 1 a"])
        self.assertEqual((result.status, result.detail),
                         (Status.FAILED, "# expected 1"))

    def test_incomplete(self):
        for text in ("", "1..0", "ok 1 a", "1..2|ok 1 a",
                     "1..1|  1..2|  ok 1 a|ok 1 suite"):
            with self.assertRaises(Failure, msg=text):
                self.statuses(text)


class Guest(unittest.TestCase):
    def test_trouble_on_the_console(self):
        end = "guest: job exited with 0\n"
        guest.Console(end).check()
        for text in ("WARNING: CPU: 0 PID: 1 at a.c:1\n" + end,
                     "BUG: KASAN: vmalloc-out-of-bounds\n" + end,
                     "UBSAN: shift-out-of-bounds\n" + end,
                     "Internal error: Oops: 96000004\n" + end,
                     "guest: job exited with 1\n", "silence\n"):
            with self.assertRaisesRegex(Failure, text.split("\n")[0]):
                guest.Console(text).check()

    def test_crash(self):
        with self.assertRaisesRegex(Failure, "Kernel panic .* sysrq"):
            guest.boot(kernels.stock("6.12"), "echo c >/proc/sysrq-trigger")

    def test_time_out(self):
        with self.assertRaisesRegex(Failure, "timed out"):
            guest.boot(kernels.stock("6.12"), "sleep 1000", timeout=1)


class MakeRun(unittest.TestCase):
    def make_run(self, files):
        return attempt("make", "-s", "run", f"FILES={files}", cwd=ROOT)

    def test_files(self):
        files = {"empty": (b"", "valid"),
                 "café $1.txt": ("鏡".encode() * 400000, "valid"),
                 "utf-16": ("é".encode("utf-16"),
                            "invalid at byte 0: five or more header bits"),
                 "cut": (b"a" * 511 + b"\xc3", "invalid at byte 511: truncated character")}
        with tempfile.TemporaryDirectory() as folder:
            for name, (text, _) in files.items():
                Path(folder, name).write_bytes(text)
            status, output = self.make_run(" ".join(f"'{folder}/{name}'"
                                                    for name in files))
        self.assertNotEqual(status, 0)
        self.assertRegex(output, r"Linux 6\.12.* implementation avx")
        for name, (_, verdict) in files.items():
            self.assertIn(f"{folder}/{name}: {verdict}", output.splitlines())

    def test_unreadable_files(self):
        status, output = self.make_run("README.md l'été.txt tools")
        self.assertNotEqual(status, 0)
        self.assertIn("l'été.txt: No such file or directory", output)
        self.assertIn("tools: Is a directory", output)
        self.assertNotIn("Linux", output)
