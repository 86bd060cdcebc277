# SPDX-License-Identifier: GPL-2.0
"""What utf8casefold does without a kernel: hash-only on images, and scan."""

import fcntl
import itertools
import os
import pty
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from base.process import attempt, run
from programs import images
from programs.commands import utf8casefold

PROGRAM = utf8casefold()
NAMES = [f"Ärger {number} Straße.txt".encode() for number in range(1500)]
# Where s_encoding_flags and s_checksum lie
FLAGS, CHECKSUM = 1024 + 0x27e, 1024 + 0x3fc


def call(*words, **options):
    return attempt(PROGRAM, *words, **options)


class HashOnly(unittest.TestCase):
    def setUp(self):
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
        return bool(self.image.read_bytes()[FLAGS] & 2)

    def test_only_the_flag_and_the_checksum_change(self):
        self.make()
        original = self.image.read_bytes()
        self.assertEqual(self.changes("--check")[1], set())
        output, changed = self.changes()
        self.assertIn("1504 names in 2 casefolded directories", output)
        self.assertEqual(changed - set(range(CHECKSUM, CHECKSUM + 4)), {FLAGS})
        self.assertTrue(self.is_hash_only())
        run("e2fsck", "-fn", self.image)
        self.assertEqual(self.changes()[1], set())
        for _ in range(2):
            self.changes("--undo")
            self.assertEqual(self.image.read_bytes(), original)

    def test_undo_reaches_the_backups(self):
        self.make("-b", 1024)
        self.changes()
        run("tune2fs", "-L", "label", self.image)
        self.assertTrue(self.image.read_bytes()[8192 * 1024 + FLAGS] & 2)
        self.changes("--undo")
        self.assertFalse(self.image.read_bytes()[8192 * 1024 + FLAGS] & 2)
        run("dumpe2fs", "-h", "-o", "superblock=8193", self.image)

    def test_layouts(self):
        long_names = [name + b"x" * 200 for name in NAMES]
        for options in (["-b", 4096], ["-F", "-b", 65536], ["-O", "^metadata_csum,^64bit,^extent"],
                        ["-O", "inline_data,large_dir"], ["-O", "bigalloc"], ["-O", "mmp"]):
            for names in (NAMES, long_names):
                with self.subTest(options=options):
                    mmp = "mmp" in options
                    self.make(*options * (not mmp), names=names, size="128M")
                    if mmp:
                        run("tune2fs", *options, self.image)
                    self.assertEqual(call("hash-only", self.image)[0], 0)

    def test_every_hash_and_signedness(self):
        for algorithm, flags in itertools.product(("legacy", "half_md4", "tea"), (1, 2)):
            self.make()
            images.debugfs(self.image, f"ssv def_hash_version {algorithm}")
            images.debugfs(self.image, f"ssv flags {flags}")
            images.reindex(self.image)
            self.changes("--check")
            images.debugfs(self.image, f"ssv flags {3 - flags}")
            self.refused(1, "names are in the wrong place")

    def test_a_misplaced_name_and_its_repair(self):
        for names in (NAMES, [name + b"x" * 200 for name in NAMES]):
            self.make("-b", 1024, names=names)
            images.add_without_folding(self.image, "share", [b"LOST\x1b"])
            self.refused(1, r"(?s)^/share \(inode \d+\): 1 name is in the wrong place.*LOST\\x1b"
                         ".*e2fsck -fD")
            images.reindex(self.image)
            self.changes()

    def test_a_block_that_the_index_has_lost(self):
        self.make("-b", 1024, "-O", "^metadata_csum")
        root = int(images.debugfs(self.image, "bmap share 0").split()[-1]) * 1024
        with self.image.open("r+b") as file:
            count = os.pread(file.fileno(), 1, root + 34)[0]
            os.pwrite(file.fileno(), bytes([count - 1]), root + 34)
            self.refused(1, "names are in the wrong place")
            os.pwrite(file.fileno(), b"\xff", root + 34)
            self.refused(1, "/share .* damaged")

    def test_invalid_names(self):
        self.make(encoding="encoding=utf8")
        images.add_without_folding(self.image, "share/small", [b"caf\xe9"])
        self.changes("--check")
        # e2fsck would sort the small directory too.
        images.add_without_folding(self.image, "share", [b"MISPLACED"])
        self.assertNotIn("e2fsck", self.refused(1, "rename the names"))
        images.add_without_folding(self.image, "share", [b"caf\xe9"])
        self.assertNotIn("e2fsck", self.refused(1, r"/share .* not UTF-8, such as caf\\xe9"))

    def test_a_name_that_is_out_of_reach_already(self):
        self.make()
        self.changes()
        images.add_without_folding(self.image, "share", [b"MISPLACED"])
        self.refused(1, "--undo")
        self.changes("--undo")
        self.assertFalse(self.is_hash_only())

    def test_encrypted(self):
        self.make("-O", "encrypt")
        images.flip_flags(self.image, "share/small", images.ENCRYPT)
        self.refused(1, r"/share/small .* encrypted")

    def test_unclean(self):
        for request in ("feature needs_recovery", "ssv state 0", "ssv state 3",
                        "ssv last_orphan 12"):
            self.make()
            images.debugfs(self.image, request)
            self.refused(2, "unclean")

    def test_other_volumes(self):
        run("mkfs.ext4", "-q", self.image, "8M")
        self.refused(2, "not casefolded.*tune2fs")
        self.make()
        images.debugfs(self.image, "feature FEATURE_R30")
        self.refused(2, "feature that")
        self.image.write_bytes(bytes(100))
        self.refused(2, "not an ext4 volume")

    def test_an_image_that_a_vm_has_locked(self):
        self.make()
        with self.image.open("rb") as file:
            fcntl.lockf(file, fcntl.LOCK_SH, 1, 100)
            self.assertRegex(call("hash-only", self.image)[1], "in use")

    def test_a_question_mark_is_part_of_the_name(self):
        self.make()
        self.assertEqual(call("hash-only", self.image.rename(f"{self.image}?offset=1"))[0], 0)

    def test_killed_at_each_write(self):
        self.make("-b", 1024)
        for words, syscall in itertools.product(([], ["--undo"]), ("pwrite64", "write", "fsync")):
            for count in itertools.count(1):
                call("hash-only", *["--undo"] * (not words), self.image)
                run("tune2fs", "-L", "label", self.image)
                status = attempt("strace", "-o", "/dev/null", "-e",
                                 f"inject={syscall}:signal=KILL:when={count}",
                                 PROGRAM, "hash-only", *words, self.image)[0]
                run("e2fsck", "-fn", self.image)
                self.assertEqual(call("hash-only", *words, self.image)[0], 0)
                self.assertEqual(self.is_hash_only(), not words)
                if not status:
                    break
            self.assertGreater(count, 1)

    def test_progress_only_on_a_terminal(self):
        self.make()
        reader, terminal = pty.openpty()
        subprocess.run([PROGRAM, "hash-only", self.image], stdout=subprocess.DEVNULL,
                       stderr=terminal, check=True)
        self.assertEqual(os.read(reader, 100), b"\r1024 names\r\x1b[K")
        os.close(terminal)
        os.close(reader)
        self.assertNotIn("1024", call("hash-only", self.image)[1])

    def test_usage(self):
        for words in ([], ["hash-only"], ["hash-only", "--force", "x"], ["hash-only", "/"],
                      ["hash-only", "--check", "--undo", "x"], ["status", "a", "b"], ["scan"]):
            self.assertEqual(call(*words)[0], 2, words)


class Trees(unittest.TestCase):
    def setUp(self):
        self.top = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def scan(self, *names, options=()):
        for name in names:
            os.makedirs(self.top / name)
        status, output = call("scan", *options, ".", cwd=self.top)
        return status, sorted(re.split("[\n\0]", output)[:-1])

    def test_names_that_only_look_alike(self):
        self.assertEqual(self.scan("a/x", "b/X", "e", "é", "ı", "I", "１", "1"), (0, []))

    def test_collisions(self):
        self.assertEqual(
            self.scan("a/readme.txt", "a/README.txt", "a/ReadMe.txt", "Maße", "Masse", "é",
                      "e\u0301", "x\xady", "xy", "b/.\u200b", os.fsdecode(b"caf\xe9")), (1, [
                          "./Maße: collides with Masse",
                          "./a/ReadMe.txt: collides with README.txt",
                          "./a/readme.txt: collides with README.txt",
                          r"./b/.\xe2\x80\x8b: collides with .",
                          r"./caf\xe9: invalid at byte 3: truncated character",
                          r"./x\xc2\xady: collides with xy",
                          "./é: collides with e\u0301"]))

    def test_raw_paths(self):
        self.assertEqual(self.scan("a", "A", options=["-0"]), (1, ["./a"]))

    def test_status_changes_nothing(self):
        (self.top / "file").touch()
        os.utime(self.top, (1, 1))
        status, output = call("status", cwd=self.top)
        self.assertEqual(status, 0)
        self.assertRegex(output, r"(?s)Casefolded: +no.*hit takes: +\d.*miss takes: +\d.*Next step")
        self.assertEqual((self.top.stat().st_atime, self.top.stat().st_mtime), (1, 1))
