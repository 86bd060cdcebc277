# SPDX-License-Identifier: GPL-2.0
"""utf8casefold copy between ordinary directories.  Other filesystems are tested in guests."""

import itertools
import os
import pty
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from pytest import mark

from base.process import attempt, run
from programs.commands import utf8casefold

pytestmark = [mark.commands, mark.skipif(os.geteuid() != 0, reason="only root can give files away")]
TREE = """
mkdir -p from/team/empty from/closed from/sticky
echo plan >from/team/plan
seq 100000 >from/team/long
echo pay >from/closed/pay
ln from/team/plan from/link
ln -s team/plan from/symlink
mkfifo from/fifo
mknod from/device c 1 3
truncate -s 9M from/sparse
echo end >>from/sparse
chown -h 7:8 from/team from/team/plan from/symlink
chmod 2750 from/team
chmod 3770 from/sticky
chmod 700 from/closed
chmod 751 from
chmod 4755 from/team/plan
setfacl -m u:7:rx from/sticky
setfacl -m u:9:r from/team/plan from/team/long
setfacl -m d:u:9:rx from/team
setfacl -x u:9 from/team/long
setfattr -n user.a -v 1 from/team/plan from/closed
setfattr -n user.rsync.%stat -v '100644 0,0 1:1' from/closed/pay
setfattr -n security.NTACL -v 2 from/team/plan from/team
setfattr -n security.capability -v 0x0100000200200000000000000000000000000000 from/team/plan
touch -d 2015-01-01 from from/team
chattr +d from from/team/plan
"""
DESCRIBE = """find . -printf '%p %y %m %U:%G %n %T@ %l\\n' -type f -exec cksum {} + | sort
find . | sort | xargs getfattr -hd -m -
find . -type f -o -type d | sort | xargs lsattr -d"""
NOBODY = ("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups")
AGAIN = "run this again"


class Trees:
    def __init__(self, top):
        self.top, self.user = top, ()
        self.program = shutil.copy(utf8casefold(), top)

    def shell(self, script, folder="."):
        return run("sh", "-ec", script, cwd=self.top / folder)

    def copy(self, *words, **options):
        return attempt(*self.user, self.program, "copy", *(words or ("from", "to")), cwd=self.top,
                       **options)

    def copies_whole(self, *words, **options):
        assert self.copy(*words, **options) == (0, "")
        assert self.shell(DESCRIBE, "to") == self.shell(DESCRIBE, "from")

    def refused(self, pattern, options=("--force",)):
        state = "[ ! -e to ] || find to -printf '%p %T@ %m\\n'"
        before = self.shell(state)
        status, output = self.copy(*options, "from", "to")
        assert re.search(pattern, output) and AGAIN not in output
        assert (status, self.shell(state)) == (1, before)

    def with_rsync(self, script):
        """The real rsync, with something before or after it."""
        (self.top / "rsync").write_text(f"#!/bin/sh\nreal() {{ /usr/bin/rsync \"$@\"; }}\n{script}")
        (self.top / "rsync").chmod(0o755)
        return self.copy(env={**os.environ, "PATH": f"{self.top}:{os.environ['PATH']}"})

    def traced(self, *options):
        return attempt("strace", "-f", *options, *self.user, self.program, "copy", "from", "to",
                       cwd=self.top)


@pytest.fixture
def trees():
    """Not in tmp_path, which only its owner can reach."""
    made = Trees(Path(tempfile.mkdtemp()))
    made.shell(TREE)
    yield made
    attempt("chattr", "-Rf", "-ia", made.top)
    run("rm", "-rf", made.top)


@pytest.fixture
def own(trees):
    """A tree of a user who is not root."""
    trees.shell("rm -r from; mkdir -p from/sealed; echo 1 >from/sealed/file\n"
                "setfattr -n user.a -v 1 from/sealed/file from/sealed\n"
                "setfacl -m u:7:r from/sealed/file\n"
                "chmod 444 from/sealed/file; chmod 555 from from/sealed; chown -R 65534:65534 .")
    trees.user = NOBODY
    return trees


def test_it_keeps_everything_and_can_be_repeated(trees):
    trees.shell("ln -s from link:1")
    trees.copies_whole("link:1", "to/")
    assert (trees.top / "to/sparse").stat().st_blocks < 64
    trees.copies_whole()


def test_it_adds_to_locked_directories(trees):
    trees.shell("chattr +i from from/team from/closed/pay")
    trees.copies_whole()
    trees.shell("chattr -i from from/team; touch from/new from/team/new; chattr +i from from/team")
    trees.copies_whole()
    trees.shell("chattr -i from from/team from/closed/pay")
    assert trees.copy() == (0, "")


@mark.parametrize("change,difference", [
    ("echo PLAN >team/plan; chmod u+s team/plan; touch -r ../from/link link", ".*contents"),
    ("printf '\\0' | dd of=closed/pay conv=notrunc; touch -r ../from/closed/pay closed/pay",
     "contents"),
    ("printf x | dd of=sparse conv=notrunc seek=9000; touch -r ../from/sparse sparse", "contents"),
    (": >closed/pay; touch -r ../from/closed/pay closed/pay", "size"),
    ("touch closed/pay", "time"), ("chmod 600 closed/pay", "mode"), ("chgrp 1 fifo", "group"),
    ("ln -sf x symlink; chown -h 7:8 symlink; touch -hr ../from/symlink symlink", "contents"),
    ("rm device; mknod device c 1 5; touch -r ../from/device device", "contents"),
    ("setfacl -b team/long", "ACL"), ("chattr +i ../from/closed/pay", "flags"),
    ("chattr -d link", "flags"), ("cp -a link new; chattr +d new; mv new link", "hard links"),
    ("rm -r closed; ln -s team closed", "type"), ("rm fifo; mkdir fifo", "type")])
def test_it_overwrites_nothing(trees, change, difference):
    trees.copies_whole()
    trees.shell(change, "to")
    trees.refused(f"would overwrite to/.*, which differs in {difference}\n(.*\n)*.*move those out")


def test_two_files_are_not_one(trees):
    trees.shell("cp -a from/closed/pay from/twin")
    trees.copies_whole()
    trees.shell("ln -f to/closed/pay to/twin")
    trees.refused("differs in hard links")


@mark.parametrize("change,difference", [
    ("chmod 700 team", "mode"), ("chown 1 team/empty", "owner"), ("chmod 700 .", "mode"),
    ("setfattr -x security.NTACL team", "ACL"), ("setfattr -x user.a closed", "extended"),
    ("chattr +A team", "flags"), ("setfattr -n user.b .", "extended")])
def test_it_opens_no_directory(trees, change, difference):
    trees.copies_whole()
    trees.shell(change, "to")
    trees.refused(f"must not merge with to/.*, which differs in {difference}")


def test_a_file_that_has_moved(trees):
    trees.copies_whole()
    trees.shell("mv from/team/long from/closed")
    trees.refused("to/team/long: the source has no such name; remove it", ())
    assert trees.copy("--force", "from", "to") == (0, "")
    trees.shell("cmp to/team/long to/closed/long; rm to/team/long; mkdir to/lost+found")
    assert trees.copy() == (0, "")
    trees.shell("touch to/lost+found/a")
    trees.refused("to/lost\\+found: the source has no", ())


def test_no_alias_reaches_rsync(trees):
    trees.shell("echo 'rsync alias --inplace --remove-source-files' >.popt")
    trees.copies_whole(env={**os.environ, "HOME": str(trees.top)})
    assert (trees.top / "from/closed/pay").exists()


def test_a_path_that_is_too_long(trees):
    trees.shell(f"for i in $(seq 17); do mkdir {'n' * 250}; cd -P n*; done; touch a", "from")
    trees.refused("4096 bytes or more; move it up")


def test_without_root(own):
    own.copies_whole()
    own.shell("touch from/new from/sealed/new; chown -R 65534:65534 from")
    own.copies_whole()


@mark.parametrize("change,what", [("chown 7 from/sealed/file", "owner"),
                                  ("chattr +i from/sealed/file", "flags"),
                                  ("mknod from/a c 1 3; chown 65534:65534 from/a", "type")])
def test_what_needs_root(own, change, what):
    own.shell(change)
    own.refused(f"does not take its {what}: .*; run this as root")


def test_a_file_that_cannot_be_read(own):
    own.shell("chmod 0 from/sealed/file")
    status, output = own.copy()
    assert status == 2 and "file: Permission denied" in output and not (own.top / "to").exists()


def test_nothing_is_open_before_its_directory_is_right(trees):
    trees.shell("mkdir -m 777 to")
    assert trees.with_rsync('real "$@"; exit 11')[0] == 2
    assert not trees.shell("find to ! -type l -perm /077")


@mark.parametrize("who,calls", [
    *(("trees", calls) for calls in (
        "symlinkat", "mkdir,mkdirat", "write", "ioctl", "utimensat", "unlink,unlinkat,rmdir",
        "lchown,fchown,fchownat", "fchmod", "lsetxattr,fsetxattr", "link,linkat", "syncfs")),
    ("own", "fchmod"), ("own", "unlinkat")])
def test_a_kill_at_any_point(request, who, calls):
    """strace kills the command, or one of rsync's processes, at each such call in turn."""
    trees = request.getfixturevalue(who)
    if not trees.user:
        trees.shell("chattr +i from from/team from/link")
    for count in itertools.count(1):
        trees.shell("chattr -Rf -i to || true; rm -rf to")
        when = count + max(count - 12, 0) ** 2 * (calls != "fchmod")
        if not trees.traced("-o", "/dev/null", "-e", f"inject={calls}:signal=KILL:when={when}")[0]:
            break
        status, output = trees.copy()
        assert status == 0, (when, output)
        # Only a kill just after the marker has gone can leave the top with another time.
        assert trees.shell(DESCRIBE, "to").partition("\n")[2] == \
            trees.shell(DESCRIBE, "from").partition("\n")[2]
    assert count > 1


@mark.parametrize("change", ["truncate -s 9 team/long", "fallocate -p -l 64K team/long",
                             "cp link new; mv new link", "chmod 777 team", "rm -r closed"])
def test_a_second_run_completes_its_own(trees, change):
    assert AGAIN in trees.with_rsync('real "$@"; exit 11')[1]
    trees.shell(change, "to")
    trees.copies_whole()


@mark.parametrize("change,pattern", [
    ("echo new >closed/pay", "overwrite to/closed/pay.*contents"),
    ("echo more >>closed/pay", "overwrite to/closed/pay.*contents"),
    ("rm fifo; touch fifo", "overwrite to/fifo.*type"),
    ("ln -sfn 'unfinished copy of /x' .utf8casefold-copy", "copy of /x; finish")])
def test_a_second_run_completes_only_its_own(trees, change, pattern):
    assert trees.with_rsync('real "$@"; exit 11')[0] == 2
    trees.shell(change, "to")
    trees.refused(pattern)
    assert "is an unfinished copy itself" in trees.copy("to", "third")[1]


@mark.parametrize("change,pattern,helps", [
    ("touch from/late", "from/late: it has not arrived", True),
    ("echo more >>from/link", "from/link: its copy differs in .*size", True),
    ("fallocate -p -l 64K to/team/long", "from/team/long: its copy differs in .*contents", True),
    ("echo PAY >to/closed/pay", "overwrite to/closed/pay.*contents", False),
    ("touch to/other", "to/other: the source has no such name", False)])
def test_success_means_that_the_trees_are_equal(trees, change, pattern, helps):
    status, output = trees.with_rsync(f'real "$@"; {change}')
    assert re.search(pattern, output)
    assert (status, (trees.top / "to/.utf8casefold-copy").is_symlink()) == (2, True)
    assert (AGAIN in output) == helps == (trees.copy()[0] == 0)


@mark.parametrize("call", ["syncfs", "fadvise64", "pread64", "llistxattr", "lgetxattr", "ioctl",
                           "getdents64", "readlink"])
def test_what_cannot_be_read_is_not_equal(trees, call):
    trees.copies_whole()
    paths = "to to/team to/team/long to/symlink".split()
    assert trees.traced(*(f"-P{path}" for path in paths), "-e", f"inject={call}:error=EIO")[0] == 2


def test_what_cannot_be_read_is_not_empty(trees):
    trees.copies_whole()
    trees.shell("touch to/team/empty/extra; touch -r from/team/empty to/team/empty")
    assert trees.traced("-Pto/team/empty", "-e", "inject=getdents64:error=EIO")[0] == 2


def test_it_waits_for_the_disk(trees):
    assert trees.traced("-e", "inject=syncfs:error=EIO:when=3")[0] == 2


@mark.parametrize("words,pattern", [
    ("from from/team", "within the other"), ("from/team from", "within the other"),
    ("from from/new", "within the other"), ("from/link to", "Not a directory"), (" to", "No such"),
    ("from no/to", "No such"), ("from", "needs a source")])
def test_bad_arguments(trees, words, pattern):
    before = trees.shell("find . | sort")
    status, output = trees.copy(*words.split(" "))
    assert pattern in output
    assert (status, trees.shell("find . | sort")) == (2, before)


def test_without_rsync(trees):
    assert re.search("rsync: .*install it", trees.copy(env={"PATH": "/none"})[1])


def test_progress_on_a_terminal(trees):
    ours, theirs = pty.openpty()
    subprocess.run([trees.program, "copy", "from", "to"], cwd=trees.top, stdout=theirs, check=True)
    assert b"%" in os.read(ours, 4096)
