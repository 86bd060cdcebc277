# SPDX-License-Identifier: GPL-2.0
"""utf8casefold hash-only and multiple-mount protection.  hash_only.sh has a real second node."""

import itertools
import re

from pytest import mark

from base.process import run

from .volume import NAMES, NO_WAITS, PROGRAM, Volume, traced

pytestmark = mark.commands
CLEAN, FSCK = 0xff4d4d50, 0xe24d4d50
UNHINDERED = "trace=all"


class Mmp(Volume):
    def setUp(self):
        """Without checksums, so that a test can play the other machine."""
        super().setUp()
        self.make("-b", 1024, "-O", "^metadata_csum", names=NAMES[:400])
        run("tune2fs", "-O", "mmp", self.image)
        self.block = 1024 * int(re.findall(r"MMP block number: +(\d+)",
                                           run("dumpe2fs", "-h", self.image))[0])
        self.reads = len(self.calls_of("pread64", "--check"))

    def sequence(self):
        return self.peek(self.block + 4, "I")

    def set_sequence(self, number):
        self.poke(self.block + 4, "I", number)

    def assert_gave_way(self, number):
        self.assertEqual(self.outcome[0], 2)
        self.assertIn("in use on another machine", self.outcome[1])
        self.assertEqual(self.sequence(), number)

    def test_it_is_held_from_before_the_check_until_after_the_write(self):
        for words in ([], ["--undo"]):
            writes = [int(line.rpartition(", ")[2].partition(")")[0])
                      for line in self.calls_of("pwrite64", *words)]
            self.assertEqual([offset for offset, _ in itertools.groupby(writes)],
                             [self.block, 1024, self.block])
            self.assertEqual(self.sequence(), CLEAN)

    def test_check_writes_nothing(self):
        self.assertFalse(self.changes("--check")[1])

    def test_it_waits_as_long_as_the_kernel(self):
        for interval, seconds in ((1, 11), (20, 41), (100, 160)):
            self.poke(self.block + 112, "H", interval)
            self.assertIn(f"tv_sec={seconds},", self.calls_of("clock_nanosleep")[0])

    def test_the_number_keeps_changing(self):
        trace = run("strace", "-e", NO_WAITS, "-e", "inject=pread64:delay_exit=150ms", PROGRAM,
                    "hash-only", self.image)
        beats = re.findall(r'pwrite64\(\d+, "(PMM.{16})', trace)
        self.assertEqual(len(set(beats)), len(beats))
        # The directory and the inode table each take more reads than this.
        self.assertLess(max(part.count("DELAYED") for part in trace.split("pwrite64")[1:]), 12)

    def test_a_machine_that_has_it(self):
        for words in ([], ["--check"], ["--undo"]):
            self.set_sequence(5)
            with self.paused("clock_nanosleep", 1, *words):
                self.set_sequence(6)
            self.assert_gave_way(6)

    def test_a_machine_that_comes_at_the_same_time(self):
        with self.paused("clock_nanosleep", 1):
            self.set_sequence(6)
        self.assert_gave_way(6)

    def test_a_machine_that_takes_over_during_the_check(self):
        with self.paused("pread64", self.reads - 5):
            self.assertNotEqual(self.sequence(), CLEAN)
            self.set_sequence(6)
            run("sleep", "1.1")
        self.assert_gave_way(6)
        self.assertFalse(self.is_hash_only())

    def test_a_refusal_lets_it_go(self):
        self.poke(1024 + 0x160, "I", 3 - self.peek(1024 + 0x160, "I"))
        self.assertEqual(traced(UNHINDERED, "hash-only", self.image)[0], 1)
        self.assertEqual(self.sequence(), CLEAN)

    def test_e2fsck_has_it(self):
        self.set_sequence(FSCK)
        self.assertRegex(traced(UNHINDERED, "hash-only", self.image)[1], "in use by e2fsck")

    def test_a_damaged_block_and_its_repair(self):
        self.poke(self.block, "I", 0)
        self.assertNotIn("in use", self.refused(2, "MMP block is damaged.*clear_mmp"))
        run("tune2fs", "-f", "-E", "clear_mmp", self.image)
        self.changes("--check")

    def test_killed_while_it_holds_it(self):
        self.assertTrue(traced(f"inject=pread64:signal=KILL:when={self.reads - 5}", "hash-only",
                               self.image)[0])
        self.assertNotIn(self.sequence(), (CLEAN, FSCK))
        self.assertEqual(traced(UNHINDERED, "hash-only", self.image)[0], 0)
        self.assertTrue(self.is_hash_only())
