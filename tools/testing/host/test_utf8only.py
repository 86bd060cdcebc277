# SPDX-License-Identifier: GPL-2.0
"""What utf8only does without the kernel: scan, and its command line."""

import os
import pty
import resource
import shutil
import subprocess
import tempfile
import unittest

from pytest import mark

from base.paths import BUILD, ROOT
from base.process import attempt, run
from programs.commands import command

pytestmark = mark.commands
PROGRAM = BUILD / "utf8only/utf8only"


class Command(unittest.TestCase):
    def setUp(self):
        command()
        self.top = os.fsencode(tempfile.mkdtemp())
        self.addCleanup(run, "rm", "-rf", os.fsdecode(self.top))
        os.chmod(self.top, 0o755)

    def make(self, *names):
        for name in names:
            os.makedirs(os.path.join(self.top, name))

    def run_it(self, *words, program=PROGRAM, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        done = subprocess.run([program, *words], cwd=self.top, **options)
        return done.returncode, done.stdout, done.stderr

    def test_clean_tree(self):
        self.make("é/鏡".encode())
        self.assertEqual(self.run_it("scan", "."), (0, b"", b""))

    def test_the_librarys_variable_is_ignored(self):
        self.assertEqual(self.run_it("scan", ".", env={"UTF8_LOOKUP_IMPL": "mmx"}), (0, b"", b""))

    def test_lines_and_order(self):
        self.make(b"a/caf\xe9/\xed\xa0\x80")
        self.assertEqual(self.run_it("scan", "a/")[:2], (1, (
            rb"a/caf\xe9/\xed\xa0\x80: invalid at byte 0: surrogate code point" b"\n"
            rb"a/caf\xe9: invalid at byte 3: truncated character" b"\n")))
        self.assertEqual(self.run_it("scan", "-0", "a")[:2],
                         (1, b"a/caf\xe9/\xed\xa0\x80\0a/caf\xe9\0"))

    def test_arguments_are_checked_too(self):
        self.make(b"d\xe9/\xfe")
        open(self.top + b"/f\xe9", "w").close()
        open(self.top + b"/good", "w").close()
        os.symlink(b"nowhere", self.top + b"/l\xe9")
        self.assertEqual(self.run_it("scan", "-0", b"d\xe9//", b"f\xe9", b"good", b"./l\xe9"),
                         (1, b"d\xe9//\xfe\0d\xe9\0f\xe9\0./l\xe9\0", b""))

    def test_other_filesystems(self):
        if attempt("unshare", "-rm", "true")[0]:
            self.skipTest("no user namespace, in which to mount")
        self.make(b"a/m\xe9", b"a/proc", b"a/sys")
        script = """mount -t tmpfs none a/m* && (cd a/m* && touch "$(printf '\\377')") &&
            mount --rbind /proc a/proc && mount --rbind /sys a/sys &&
            script -qec "$0 scan $1 a" /dev/null"""
        for option, count in (("", "2 of 5"), ("-x", "1 of 4"), ("--one-file-system", "1 of 4")):
            output = self.run_it("-rm", "sh", "-c", script, PROGRAM, option, program="unshare")[1]
            self.assertIn(f"\n{count} names invalid", output.decode())

    def test_hostile_text(self):
        self.make(b"\xff\n\x1b[2J\\" + "\x9b\u202e\u2028é🔥".encode() + b"\xe2\x82")
        self.assertEqual(
            self.run_it("scan", ".")[1].decode(),
            r"./\xff\x0a\x1b[2J\\\xc2\x9b\xe2\x80\xae\xe2\x80\xa8é🔥\xe2\x82"
            ": invalid at byte 0: five or more header bits\n")
        self.assertEqual(self.run_it("scan", "\x1b")[2],
                         b"utf8only: \\x1b: No such file or directory\n")

    def test_symlinks_are_names_only(self):
        self.make(b"a", b"b/\xff")
        os.symlink(b"../b", self.top + b"/a/\xfe")
        self.assertEqual(self.run_it("scan", "-0", "a")[1], b"a/\xfe\0")

    def test_deep_tree_with_few_descriptors(self):
        fd = os.open(self.top, os.O_RDONLY)
        for _ in range(1500):
            for name in (b"\xfe", b"deep", b"\xff"):
                os.mkdir(name, dir_fd=fd)
            fd, parent = os.open("deep", os.O_RDONLY, dir_fd=fd), fd
            os.close(parent)
        os.close(fd)
        status, output, errors = self.run_it(
            "scan", "-0", ".",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100)))
        self.assertEqual((status, errors), (1, b""))
        self.assertEqual(sorted(output.split(b"\0")[:-1]), sorted(
            b"./" + b"deep/" * depth + name
            for depth in range(1500) for name in (b"\xfe", b"\xff")))

    def test_unreadable_directory(self):
        self.make(b"a/closed", b"b/\xff")
        os.chmod(self.top + b"/a/closed", 0)
        status, output, errors = self.run_it(
            "scan", "-0", "a", "b", program=shutil.copy(PROGRAM, os.fsdecode(self.top)),
            user=65534 if os.getuid() == 0 else None)
        self.assertEqual((status, output, errors),
                         (2, b"b/\xff\0", b"utf8only: a/closed: Permission denied\n"))

    def test_progress_only_on_a_terminal(self):
        self.make(*(b"%d" % number for number in range(1100)))
        self.assertEqual(self.run_it("scan", ".")[2], b"")
        reader, terminal = pty.openpty()
        self.run_it("scan", ".", stderr=terminal)
        os.close(terminal)
        self.assertEqual(os.read(reader, 100),
                         b"\r1024 names\r\x1b[K0 of 1101 names invalid\r\n")
        os.close(reader)

    def test_full_output(self):
        self.make(b"\xff")
        with open("/dev/full", "w") as full:
            self.assertEqual(self.run_it("scan", ".", stdout=full)[0], 2)

    def test_usage(self):
        self.assertRegex(self.run_it("--version")[1], rb"^utf8only \d+\.\d+\.\d+\n$")
        self.assertIn(b"utf8only scan", self.run_it("scan", "--help")[1])
        for words in ([], ["scan"], ["sacn", "."], ["scan", "--audit", "."], ["scan", "-y"],
                      ["off", "--all", "."], ["apply", "--follow", "."]):
            status, output, errors = self.run_it(*words)
            self.assertEqual((status, output), (2, b""), words)
            self.assertIn(b"utf8only", errors)

    def test_make_run_utf8only(self):
        status, output = attempt("make", "-s", "run-utf8only", cwd=ROOT)
        self.assertEqual(status, 0, output)
        self.assertRegex(output, r"(?s)caf\\xe9.txt: invalid.*on +1 +0 +/srv/share")
