# SPDX-License-Identifier: GPL-2.0
"""The filesystem patches: a patched kernel must act as an unpatched one."""

import functools
import os
import re

from pytest import mark

from base.paths import BUILD, fresh
from support.guests import guest_files
from support.ktap import check_ktap
from vm import emulators, guest, kernels, volumes
from vm.kernels import X86_64

pytestmark = [mark.patches, mark.slow]
both_kernels = mark.parametrize("patched", (False, True), ids=("unpatched", "patched"))

CALLS = re.compile(r"# (\S+): (\d+) calls of utf8_lookup")


def run_selftest(patched, mode, images):
    devices = " ".join(map("=".join, volumes.DEVICES.items()))
    return guest.boot(kernels.with_filesystems(patched),
                      f"/filesystems.sh {mode} {devices} || true",
                      guest_files(X86_64), emulators.qemu(disks=images)).output


@functools.cache
def written(patched):
    """The images that a kernel has filled, and what the selftest printed."""
    images = volumes.create(
        fresh(BUILD / f"volumes-{patched:d}-{os.environ.get('PYTEST_XDIST_WORKER')}"))
    return images, run_selftest(patched, "write", images)


def require_same(one, other):
    assert len(one) > 100, "there is too little to compare"
    assert one == other


@both_kernels
def test_write(patched):
    check_ktap(written(patched)[1])


def test_compare_kernels():
    require_same(written(False)[1], [line for line in written(True)[1]
                                     if not CALLS.match(line)])


def test_calls():
    calls = dict(CALLS.findall("\n".join(written(True)[1])))
    print(f"    calls of the helper: {calls}")
    assert ({kind: count != "0" for kind, count in calls.items()} ==
            {kind: kind != "ext4" for kind in volumes.DEVICES}), \
        "every filesystem but non-strict ext4 should have called it"


def listing(output):
    return [line for line in output if re.match("# [0-9a-f]+ lookup=", line)]


@both_kernels
def test_read_other(patched):
    images, as_written = written(not patched)
    as_read = run_selftest(patched, "read", images)
    require_same(listing(as_written), listing(as_read))
    check_ktap(as_read)


@both_kernels
def test_fsck(patched):
    for image in written(patched)[0]:
        volumes.fsck(image)


def test_switched_off(tmp_path):
    """The log says which it is, and kprobes show whether the trie is walked."""
    for argument, state, test in (("", "on", "-eq"), ("unicode.quick=0", "off", "-gt")):
        images = volumes.create(tmp_path)[:1]
        console = guest.boot(kernels.with_filesystems(True), f"""
            . /lib.sh
            mount -t tracefs none $tracing
            mount -t ext4 /dev/vda /tmp && umount /tmp && mount -t ext4 /dev/vda /tmp
            touch /tmp/names/Été /tmp/names/Hiver
            count_calls utf8ncursor test -e /tmp/names/éTÉ -a ! -e /tmp/names/Automne
            [ $calls {test} 0 ]
        """, guest_files(X86_64), emulators.qemu(disks=images, arguments=argument))
        assert re.findall(r"unicode: the quick path is (\w+)", console.text) == [state], \
            console.text
