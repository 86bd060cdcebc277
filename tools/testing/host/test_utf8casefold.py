# SPDX-License-Identifier: GPL-2.0
"""utf8casefold scan and status, on trees of this machine."""

import os
import re
import tempfile
import unittest
from pathlib import Path

from pytest import mark

from base.process import run
from programs.commands import utf8casefold

from .volume import PROGRAM, call, traced

pytestmark = mark.commands


class Trees(unittest.TestCase):
    def setUp(self):
        utf8casefold()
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

    def touch(self, *names):
        for name in names:
            (self.top / name).parent.mkdir(parents=True, exist_ok=True)
            (self.top / name).touch()

    def test_a_harmless_merge(self):
        self.touch("Meshes/armor/a", "meshes/armor/b", "Meshes/Trees/a", "meshes/trees/b")
        self.assertEqual(self.scan(), (1, [
            "./meshes/trees: collides with ./Meshes/Trees; the two directories would merge",
            "./meshes: collides with Meshes"]))

    def test_twins_with_other_rights(self):
        if os.geteuid():
            self.skipTest("only root can give a directory away")
        changes = {"owner": "chown 7 $0", "group": "chgrp 7 $0", "mode": "chmod g+s $0",
                   "ACL": "setfacl -m u:7:rx $0; setfacl -m u:8:rx $1",
                   "ACL ": "setfacl -d -m u:7:rx $0",
                   "ACL  ": "setfattr -n security.NTACL -v 1 $0",
                   "extended attributes": "setfattr -n user.a $0", "flags": "chattr +d $0",
                   "owner, mode": "chown 7 $0; chmod 700 $0"}
        for number, (what, change) in enumerate(changes.items()):
            top = self.top / str(number)
            self.touch(*(f"{number}/{name}" for name in ("HR/a", "hr/b", "M/in/a", "m/in/b")))
            for pair in (("HR", "hr"), ("M/in", "m/in")):
                run("sh", "-ec", change, *pair, cwd=top)
            remark = f"; they must not merge, since they differ in {what.strip()}"
            status, output = call("scan", ".", cwd=top)
            self.assertEqual((status, sorted(output.splitlines())), (1, [
                f"./hr: collides with HR{remark}", f"./m/in: collides with ./M/in{remark}",
                "./m: collides with M"]))

    def test_kernels_with_other_hashes(self):
        for release, version, differs in (
                *((name, "#1 SMP", True) for name in (
                    "6.1.113", "6.1.119", "6.6.57", "6.6.65", "6.11.4", "6.11.11", "6.12.4-arch1")),
                *((name, "#1 SMP", False) for name in (
                    "6.1.112", "6.1.120", "6.6.56", "6.6.66", "6.11.3", "6.12.5", "7.3.0")),
                ("6.1.0-28-amd64", "#1 SMP PREEMPT_DYNAMIC Debian 6.1.119-1 (2024-11-22)", True),
                ("6.1.0-29-amd64", "#1 SMP PREEMPT_DYNAMIC Debian 6.1.123-1 (2025-01-02)", False)):
            fields = b"".join(text.encode().ljust(65, b"\0")
                              for text in ("Linux", "host", release, version))
            output = traced(f"inject=uname:poke_exit=@arg1={fields.hex()}", "status", self.top)[1]
            self.assertEqual(bool(re.search("(?s)Warning:.*vendor.*Next step: *boot a later",
                                            output)), differs, release)

    def test_a_merge_that_loses_files(self):
        self.touch("M/Rock.nif", "m/rock.nif", "M/a/b/same", "m/a/b/same", "M/file", "m/file/x",
                   "other/rock.nif")
        self.assertEqual(self.scan(), (1, [
            "./m/a/b/same: collides with ./M/a/b/same",
            "./m/file: collides with ./M/file; only one of them is a directory, so they cannot "
            "merge",
            "./m/rock.nif: collides with ./M/Rock.nif", "./m: collides with M"]))
        # In this order they can be renamed.
        self.assertRegex(call("scan", "-0", ".", cwd=self.top)[1], "^./m/a/b/same\0.*\0./m\0$")

    def test_a_link_is_listed_in_place_of_its_file(self):
        self.touch("win.h", "docs/a")
        (self.top / "Win.h").symlink_to("win.h")
        (self.top / "Docs").symlink_to("docs")
        remark = "it is a symbolic link, which cannot stand beside that"
        self.assertEqual(self.scan(), (1, [f"./Docs: collides with docs; {remark}",
                                           f"./Win.h: collides with win.h; {remark}"]))

    def test_twins_at_every_level_are_read_once(self):
        self.touch(*("a/" * depth + "A/x" for depth in range(300)))
        trace = run("sh", "-c", 'strace -e getdents64 "$0" scan . 2>&1 >/dev/null || true',
                    PROGRAM, cwd=self.top)
        self.assertEqual(trace.count("getdents64"), 2 * 600)
        self.assertEqual(len(self.scan()[1]), 299)

    def test_arguments(self):
        self.touch("dir/Notes/a", "dir/notes/A", "dir/File", "dir/file", "other/FILE")
        status, output = call("scan", "dir/File", "dir/Notes/", "./dir/file", "dir/notes",
                              "other/FILE", cwd=self.top)
        self.assertEqual((status, sorted(output.splitlines())), (1, [
            "./dir/file: collides with File", "dir/Notes/a: collides with dir/notes/A",
            "dir/notes: collides with Notes"]))
        self.assertEqual(call("scan", "other", "other/", "./other", cwd=self.top), (0, ""))

    def test_whatever_folds_to_nothing_is_shown(self):
        points = [*range(0x80, 0xd800), *range(0xf900, 0x10000), *range(0x1bc00, 0x1d200),
                  *range(0xe0000, 0xe1100, 16)]
        self.touch("Y", *(f"Y{chr(point)}" for point in points))
        twins = [line for line in self.scan()[1] if line.endswith("collides with Y")]
        self.assertGreater(len(twins), 300)
        self.assertEqual([line for line in twins if not line.isascii()], [])

    def test_a_listing_that_fails(self):
        status, output = traced("inject=getdents64:error=EIO", "status", self.top)
        self.assertEqual(status, 2)
        self.assertRegex(output, "cannot be listed: Input/output error")
        self.assertRegex(output, "Names: +unknown")

    def test_the_message_has_the_errno_of_the_failure(self):
        """Early in boot, the first malloc() leaves EAGAIN behind, for lack of entropy."""
        output = traced("inject=getrandom:error=EAGAIN", "status", "missing")[1]
        self.assertRegex(output, "No such file or directory\n$")

    def test_raw_paths(self):
        self.assertEqual(self.scan("a", "A", options=["-0"]), (1, ["./a"]))

    def test_status_changes_nothing(self):
        (self.top / "file").touch()
        os.utime(self.top, (1, 1))
        status, output = call("status", cwd=self.top)
        self.assertEqual(status, 0)
        self.assertRegex(output, r"(?s)Casefolded: +no.*hit takes: +\d.*miss takes: +\d.*Next step")
        self.assertEqual((self.top.stat().st_atime, self.top.stat().st_mtime), (1, 1))
