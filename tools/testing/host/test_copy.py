# SPDX-License-Identifier: GPL-2.0
"""utf8casefold copy between ordinary directories.  copy.sh has the casefolded ones."""

import itertools
import os
import pty
import subprocess
import tempfile
import unittest
from pathlib import Path

from base.process import attempt, run

from .volume import PROGRAM, call

TREE = """
mkdir -p from/team/empty from/closed
echo plan >from/team/plan
seq 100000 >from/team/long
echo pay >from/closed/pay
ln from/team/plan from/link
ln -s team/plan from/symlink
mkfifo from/fifo
truncate -s 9M from/sparse
chown 7:8 from/team from/team/plan
chmod 2750 from/team
chmod 700 from/closed
chmod 751 from
setfacl -m u:9:r from/team/plan from/team/long
setfacl -m d:u:9:rx from/team
setfacl -x u:9 from/team/long
setfattr -n user.a -v 1 from/team/plan from/closed
setfattr -n security.NTACL -v 2 from/team/plan from/team
touch -d 2015-01-01 from from/team
chattr +d from from/team/plan
"""
DESCRIBE = """find . -printf '%p %y %m %U:%G %n %T@ %l\\n' -type f -size -9M -exec cksum {} + | sort
find . | sort | xargs getfattr -hd -m '^user|NTACL'
find . -type f -o -type d | sort | xargs lsattr -d
getfacl -cE team team/plan"""


class Copy(unittest.TestCase):
    def setUp(self):
        if os.geteuid():
            self.skipTest("only root can give a file away")
        self.top = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.shell(TREE)

    def shell(self, script, folder="."):
        return run("sh", "-ec", script, cwd=self.top / folder)

    def copy(self, *words, **options):
        return call("copy", *(words or ("from", "to")), cwd=self.top, **options)

    def copies_whole(self, *words):
        self.assertEqual(self.copy(*words), (0, ""))
        self.assertEqual(self.shell(DESCRIBE, "to"), self.shell(DESCRIBE, "from"))

    def refused(self, pattern, status=1):
        state = "find to -printf '%p %C@\\n'"
        before = self.shell(state)
        got, output = self.copy("--force", "from", "to")
        self.assertRegex(output, pattern)
        self.assertEqual((got, self.shell(state)), (status, before))

    def with_rsync(self, script):
        """The real rsync, with something before or after it."""
        (self.top / "rsync").write_text(f"#!/bin/sh\nreal() {{ /usr/bin/rsync \"$@\"; }}\n{script}")
        (self.top / "rsync").chmod(0o755)
        return self.copy(env={**os.environ, "PATH": f"{self.top}:{os.environ['PATH']}"})

    def test_it_keeps_everything_and_can_be_repeated(self):
        self.shell("ln -s from link:1")
        self.copies_whole("link:1", "to/")
        self.assertEqual((self.top / "to/sparse").stat().st_blocks, 0)
        self.copies_whole()

    def test_it_overwrites_nothing(self):
        for change, difference in (
                ("echo PLAN >team/plan; touch -r ../from/team/plan team/plan", "contents"),
                (": >closed/pay; touch -r ../from/closed/pay closed/pay", "size"),
                ("touch closed/pay", "time"), ("chmod 600 closed/pay", "mode"),
                ("ln -sf x symlink; touch -hr ../from/symlink symlink", "contents"),
                ("rm -r closed; ln -s team closed", "type"), ("rm fifo; mkdir fifo", "type")):
            self.shell("rm -rf to")
            self.copies_whole()
            self.shell(change, "to")
            self.refused(f"would overwrite to/.*, which differs in {difference}\n")

    def test_it_opens_no_directory(self):
        for change, difference in (
                ("chmod 700 team", "mode"), ("chown 1 team/empty", "owner"),
                ("chmod 700 .", "mode"), ("setfattr -x security.NTACL team", "ACL"),
                ("setfattr -x user.a closed", "extended attributes"), ("chattr +A team", "flags"),
                ("setfattr -n user.b .", "extended attributes")):
            self.shell("rm -rf to")
            self.copies_whole()
            self.shell(change, "to")
            self.refused(f"must not merge with to/.*, which differs in {difference}")

    def test_a_kill_at_any_point(self):
        """strace kills the command, or one of rsync's processes, at each change in turn."""
        for syscall in ("symlinkat", "mkdir,mkdirat", "write", "ioctl", "utimensat", "unlinkat",
                        "lchown,fchown,fchownat", "lsetxattr,fsetxattr", "link,linkat", "syncfs"):
            for count in itertools.count(1):
                self.shell("rm -rf to")
                if not attempt("strace", "-f", "-o", "/dev/null", "-e",
                               f"inject={syscall}:signal=KILL:when={count * count}",
                               PROGRAM, "copy", "from", "to", cwd=self.top)[0]:
                    break
                self.assertEqual(self.copy()[0], 0, (syscall, count))
                self.assertEqual(self.shell(DESCRIBE, "to"), self.shell(DESCRIBE, "from"))
            self.assertGreater(count, 1, syscall)

    def test_a_second_run_completes_only_its_own(self):
        for change, pattern in (
                ("echo new >closed/pay", "overwrite to/closed/pay.*contents"),
                (": >closed/pay; ln closed/pay other", "overwrite to/closed/pay.*contents"),
                ("chmod 700 team", "merge with to/team.*mode"),
                ("ln -sfn 'unfinished copy of /x' .utf8casefold-copy", "copy of /x; finish")):
            self.shell("rm -rf to")
            self.assertEqual(self.with_rsync('real "$@"; exit 11')[0], 2)
            self.shell(change, "to")
            self.refused(pattern)
        self.assertRegex(self.copy("to", "third")[1], "is an unfinished copy itself")

    def test_success_means_that_all_has_arrived(self):
        for change, pattern in (("touch from/late", "from/late: it has not arrived"),
                                ("echo more >>from/link", "from/link: its copy differs in size"),
                                ("setfattr -x security.NTACL to/team", "differs in ACL"),
                                ("setfattr -x user.a to/closed", "differs in extended")):
            self.shell("rm -rf to")
            status, output = self.with_rsync(f'real "$@"; {change}')
            self.assertRegex(output, pattern)
            self.assertEqual((status, (self.top / "to/.utf8casefold-copy").is_symlink()), (2, True))

    def test_it_waits_for_the_disk(self):
        for count in (1, 2):
            self.shell("rm -rf to")
            self.assertEqual(attempt("strace", "-e", f"inject=syncfs:error=EIO:when={count}",
                                     PROGRAM, "copy", "from", "to", cwd=self.top)[0], 2)

    def test_bad_arguments(self):
        for words, pattern in ((("from", "from/team"), "within the other"),
                               (("from/team", "from"), "within the other"),
                               (("from", "from/new"), "within the other"),
                               (("from/link", "to"), "Not a directory"), (("", "to"), "No such"),
                               (("from", "no/to"), "No such"), (("from",), "needs a source")):
            before = self.shell("find . | sort")
            status, output = self.copy(*words)
            self.assertRegex(output, pattern)
            self.assertEqual((status, self.shell("find . | sort")), (2, before))
        self.assertRegex(self.copy(env={"PATH": "/none"})[1], "rsync: .*install it")

    def test_progress_on_a_terminal(self):
        ours, theirs = pty.openpty()
        subprocess.run([PROGRAM, "copy", "from", "to"], cwd=self.top, stdout=theirs, check=True)
        self.assertIn(b"%", os.read(ours, 4096))
