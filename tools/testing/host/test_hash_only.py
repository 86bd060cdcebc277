# SPDX-License-Identifier: GPL-2.0
"""utf8casefold hash-only on images: what it writes, and when it keeps away."""

import fcntl
import itertools
import os
import pty
import subprocess

from pytest import mark

from base.process import attempt, run
from programs import images

from .volume import CHECKSUM, FLAGS, NAMES, PROGRAM, Volume, call, traced

pytestmark = mark.commands


class HashOnly(Volume):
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

    def test_undo_reports_a_backup_that_it_cannot_write(self):
        self.make("-b", 1024)
        self.changes()
        run("tune2fs", "-L", "label", self.image)
        status, output = traced("inject=pwrite64:error=EIO:when=2", "hash-only", "--undo",
                                self.image)
        self.assertEqual(status, 2)
        self.assertRegex(output, "backup superblock of group 1 .*Input/output error")
        self.assertFalse(self.is_hash_only())

    def test_undo_leaves_a_damaged_backup_as_it_is(self):
        self.make("-b", 1024)
        self.changes()
        run("tune2fs", "-L", "label", self.image)
        self.poke(8193 * 1024, "I", 7)
        self.assertFalse([at for at in self.changes("--undo")[1] if at // 1024 == 8193])

    def test_a_write_that_fails(self):
        self.make()
        for words, syscall in itertools.product(([], ["--undo"]), ("pwrite64", "fsync")):
            call("hash-only", *["--undo"] * (not words), self.image)
            self.assertEqual(traced(f"inject={syscall}:error=ENOSPC", "hash-only", *words,
                                    self.image),
                             (2, f"utf8casefold: {self.image}: No space left on device\n"))
            # The flag may be in the page cache, but it is no nearer to the disk.
            self.assertEqual(traced(f"inject={syscall}:error=ENOSPC", "hash-only", *words,
                                    self.image)[0], 2)

    def test_a_read_that_fails(self):
        self.make()
        last = len(self.calls_of("pread64", "--check"))
        self.assertEqual(traced(f"inject=pread64:error=EIO:when={last}", "hash-only", self.image),
                         (2, f"utf8casefold: {self.image}: Input/output error\n"))

    def test_output_to_a_full_device(self):
        self.make()
        images.add_without_folding(self.image, "share", [b"MISPLACED"])
        for folder in ("a", "A"):
            self.image.with_name(folder).mkdir()
        for words in (["hash-only", self.image], ["hash-only", "--undo", self.image],
                      ["scan", self.image.parent, "missing"], ["status"]):
            status, output = attempt("sh", "-c", '"$@" >/dev/full', "sh", PROGRAM, *words)
            self.assertEqual(status, 2)
            self.assertRegex(output, "standard output: No space left on device\n$")

    def test_closed_streams(self):
        images.make(self.image, "-O", "encrypt")
        directories = [f"{number}{'x' * 250}" for number in range(25)]
        images.add_directories(self.image, dict.fromkeys(directories, []))
        for directory in directories:
            images.flip_flags(self.image, directory, images.ENCRYPT)
        before = self.image.read_bytes()
        for closed in (">&-", "2>&-", "<&- >&-", "<&- >&- 2>&-"):
            status = attempt("sh", "-c", f'"$0" hash-only "$1" {closed}', PROGRAM, self.image)[0]
            self.assertEqual(status, 1 if closed == "2>&-" else 2, closed)
            self.assertTrue(self.image.read_bytes() == before, closed)

    def test_cut_short(self):
        self.make()
        os.truncate(self.image, self.image.stat().st_size - 1)
        self.refused(2, "cut short")

    def test_a_volume_that_changes_during_the_check(self):
        self.make()
        with self.paused("pread64", len(self.calls_of("pread64", "--check")) - 5):
            images.debugfs(self.image, "feature needs_recovery")
        self.assertRegex(self.outcome[1], "changed during the check")
        self.assertFalse(self.is_hash_only())

    def test_a_vm_that_starts_during_the_check(self):
        self.make()
        with self.image.open("rb") as file:
            with self.paused("pread64", len(self.calls_of("pread64", "--check")) - 5):
                fcntl.lockf(file, fcntl.LOCK_SH, 1, 100)
        self.assertRegex(self.outcome[1], "in use")
        self.assertFalse(self.is_hash_only())

    def test_layouts(self):
        long_names = [name + b"x" * 200 for name in NAMES]
        for options in (["-b", 4096], ["-F", "-b", 65536], ["-O", "^metadata_csum,^64bit,^extent"],
                        ["-O", "inline_data,large_dir"], ["-O", "bigalloc"]):
            for names in (NAMES, long_names):
                with self.subTest(options=options):
                    self.make(*options, names=names, size="128M")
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

    def test_invalid_names(self):
        self.make(encoding="encoding=utf8")
        images.add_without_folding(self.image, "share/small", [b"caf\xe9"])
        self.changes("--check")
        # e2fsck would sort the small directory too.
        images.add_without_folding(self.image, "share", [b"MISPLACED"])
        self.assertNotIn("e2fsck", self.refused(1, "rename the names"))
        images.add_without_folding(self.image, "share", [b"caf\xe9"])
        self.assertNotIn("e2fsck", self.refused(1, r"/share .* not UTF-8, such as caf\\xe9"))

    def test_an_invalid_name_alone(self):
        self.make(encoding="encoding=utf8")
        images.add_without_folding(self.image, "share", [b"caf\xe9"])
        self.refused(1, "1 name is not UTF-8")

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
                        "ssv last_orphan 12", "feature orphan_present"):
            self.make()
            images.debugfs(self.image, request)
            self.refused(2, "unclean, or mounted elsewhere")

    def test_other_volumes(self):
        run("mkfs.ext4", "-q", self.image, "8M")
        self.refused(2, "not casefolded.*tune2fs")
        self.make()
        images.debugfs(self.image, "feature FEATURE_R30")
        self.refused(2, "feature that")
        for request, why in (("ssv encoding 9", "encoding"), ("ssv flags 0", "which hash")):
            self.make()
            images.debugfs(self.image, request)
            self.refused(2, why)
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
