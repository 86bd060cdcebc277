# SPDX-License-Identifier: GPL-2.0
"""What the tests of utf8casefold hash-only share."""

import contextlib
import os
import re
import signal
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

from base.process import attempt, run
from programs import images
from programs.commands import UTF8CASEFOLD, utf8casefold

PROGRAM = UTF8CASEFOLD
NAMES = [f"Ärger {number} Straße.txt".encode() for number in range(1500)]
# Where s_encoding_flags and s_checksum lie
FLAGS, CHECKSUM = 1024 + 0x27e, 1024 + 0x3fc
# For strace: the waits of multiple-mount protection end at once.
NO_WAITS = "inject=clock_nanosleep:retval=0"


def call(*words, **options):
    return attempt(PROGRAM, *words, **options)


def traced(injection, *words):
    return attempt("strace", "-o", "/dev/null", "-e", NO_WAITS, "-e", injection, PROGRAM, *words)


class Volume(unittest.TestCase):
    def setUp(self):
        utf8casefold()
        self.image = Path(self.enterContext(tempfile.TemporaryDirectory()), "volume")

    def make(self, *options, names=NAMES, **settings):
        images.make(self.image, "-N", len(names) + 200, *options, **settings)
        images.add_directories(self.image, {"share": names, "share/small": NAMES[:3]})

    def changes(self, *words, status=0):
        """The output, and the offsets of the bytes that the command has changed."""
        before = self.image.read_bytes()
        got, output = call("hash-only", *words, self.image)
        self.assertEqual(got, status, output)
        after = self.image.read_bytes()
        return output, {start + i for start in range(0, len(before), 4096)
                        if before[start:start + 4096] != after[start:start + 4096]
                        for i in range(4096) if before[start + i] != after[start + i]}

    def refused(self, status, pattern):
        for words in ([], ["--check"]):
            output, changed = self.changes(*words, status=status)
            self.assertRegex(output, pattern)
            self.assertFalse(changed)
        return output

    def is_hash_only(self):
        return bool(self.peek(FLAGS, "H") & 2)

    def peek(self, offset, form):
        with self.image.open("rb") as file:
            return struct.unpack(f"<{form}", os.pread(file.fileno(), struct.calcsize(form),
                                                      offset))[0]

    def poke(self, offset, form, value):
        with self.image.open("r+b") as file:
            os.pwrite(file.fileno(), struct.pack(f"<{form}", value), offset)

    def calls_of(self, syscall, *words):
        """A line for each such call of a run, which has to succeed."""
        return re.findall(f"(?m)^{syscall}.*", run(
            "strace", "-e", NO_WAITS, PROGRAM, "hash-only", *words, self.image))

    @contextlib.contextmanager
    def paused(self, syscall, count, *words):
        """The body runs after that call, and then self.outcome is the status and the output."""
        skip = ":retval=0" * (syscall == "clock_nanosleep")
        reader, writer = os.pipe()
        with subprocess.Popen(
                ["strace", "-f", "-o", f"/dev/fd/{writer}", *["-e", NO_WAITS] * (not skip), "-e",
                 f"inject={syscall}{skip}:signal=STOP:when={count}", PROGRAM, "hash-only", *words,
                 self.image], pass_fds=[writer], text=True, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT) as process, open(reader) as trace:
            os.close(writer)
            stopped = next((line for line in trace if "stopped by SIGSTOP" in line), None)
            self.assertTrue(stopped, "the command never made that call")
            try:
                yield
            finally:
                os.kill(int(stopped.split()[0]), signal.SIGCONT)
                self.trace = trace.read()
            self.outcome = process.wait(), process.stdout.read()
