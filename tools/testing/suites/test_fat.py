# SPDX-License-Identifier: GPL-2.0
"""The patches to NLS, vfat and exfat: seeded calls give the same results and the same disks."""

import itertools
import tempfile
from pathlib import Path

from pytest import mark

from base.process import run
from support.cases import KERNELS, cases
from support.guests import guest_files
from vm import emulators, guest, patched_modules
from vm.kernels import X86_64

CHARSETS = ("ascii", "utf8", "iso8859-1", "cp437", "cp866", "koi8-r", "cp932")
# Other CPUs are emulated far more slowly.  These take each of the patched paths.
FEW_MOUNTS = (("vfat", "utf8,iocharset=cp437"), ("vfat", "utf8,iocharset=cp866"),
              ("exfat", "iocharset=utf8"))
# Before 1980 both filesystems store the same time for everything.
SCRIPT = """
date -s 1970-01-02 >/dev/null
mkdir /mnt
. /lib.sh
mount -t tracefs none $tracing
calls() {
    mount -t $1 -o $2 /dev/vda /mnt && /fat_calls calls /mnt $3 && umount /mnt
}
compare() {
    dd if=/$1.img of=/dev/vda bs=1M conv=fsync 2>/dev/null
    { calls $1 $2 $3 && /fat_calls surrogates /dev/vda && calls $1 $2 1$3; } >/results
    echo "$1 $2: $(md5sum </results) $(md5sum </dev/vda)" \
        "$(grep -ac '^stat .*: [1-9]' /results) $(grep -ac '^[1-9][0-9]* surrogates' /results)"
}
"""
PROOF = """
for kind in vfat,utf8 exfat,iocharset=utf8; do
    count_calls utf8_lookup_from_utf16 compare ${kind%,*} ${kind#*,} 1 >/dev/null
    [ $calls -gt 1000 ]
done
# A miss among 50 long names converts none of them, unless the table forbids the quick search.
conversions() {
    dd if=/vfat.img of=/dev/vda bs=1M conv=fsync 2>/dev/null
    mount -t vfat -o utf8,iocharset=$1 /dev/vda /mnt
    for number in $(seq 50); do : >"/mnt/A long name, $number"; done
    count_calls utf8_lookup_from_utf16 test ! -e "/mnt/A long name that is missing"
    umount /mnt
}
conversions ascii
[ $calls = 0 ]
conversions cp866
[ $calls -ge 50 ]
"""


def mounts(thorough):
    """The quick search is for utf8 alone.  There, every shortname meets every table."""
    shortnames = itertools.cycle(("mixed", "lower", "win95", "winnt"))
    codepages = itertools.cycle((437, 866, 932))
    for charset, check in itertools.product(CHARSETS, "ns" if thorough else "n"):
        for utf8 in (1, 1, 1, 1, 0) if thorough else (1,):
            yield "vfat", (f"utf8={utf8},iocharset={charset},check={check},"
                           f"shortname={next(shortnames)},codepage={next(codepages)}")
    yield "vfat", "utf8,check=s,iocharset=iso8859-1"
    yield "vfat", "utf8=0,iocharset=utf8"
    yield "vfat", "uni_xlate,iocharset=cp437"
    for options in ("iocharset=utf8", "iocharset=utf8,keep_last_dots", "iocharset=cp866"):
        yield "exfat", options


def outcomes(kernel, load, patched, thorough):
    """For each mount: digests of the results and of the disk, the hits, and 1 for surrogates."""
    chosen = mounts(thorough) if kernel.arch == X86_64 else FEW_MOUNTS
    with tempfile.TemporaryDirectory() as name:
        disk, vfat, exfat = (Path(name, f"{kind}.img") for kind in ("disk", "vfat", "exfat"))
        run("truncate", "-s", "4M", disk, vfat, exfat)
        run("mkfs.vfat", "--invariant", vfat)
        run("mkfs.exfat", "-c", "16K", "-b", "64K", exfat)
        run("tune.exfat", "-I", "1", exfat)
        return guest.boot(
            kernel, guest.insmod(load) + SCRIPT + "".join(
                f"compare {kind} {options} {seed}\n"
                for seed, (kind, options) in enumerate(chosen)) + PROOF * patched,
            [*load, vfat, exfat, *guest_files(kernel.arch)],
            emulators.qemu(disks=[disk]), timeout=2400).output


def compare(unpatched, patched):
    for line in unpatched:
        hits, surrogates = line.split()[-2:]
        assert int(hits) > 50 and (surrogates == "1" or "utf8=0" in line or "utf8" not in line), \
            f"there is too little to compare: {line}"
    assert patched == unpatched


@cases("kernel", ("fat", "stock"), ("patches", "stock-6.1"), ("other_kernels", "stock-6.1-armhf"),
       ("other_kernels", "stock-6.1-s390x"))
def test_patched_modules(kernel):
    """Debian's own modules against patched ones."""
    common = kernel.modules("virtio_pci", "virtio_blk", *(f"nls_{name}" for name in CHARSETS))
    ours = patched_modules.fat(kernel, kernel.series, True)
    compare(outcomes(kernel, common + kernel.modules("vfat", "exfat"), False, False),
            outcomes(kernel, common + ours, True, False))


@cases("unpatched,kernel,thorough", ("patches slow", "fs", "patched", True),
       ("in_tree slow", "7.3", "patched-7.3", False))
def test_patched_kernel(unpatched, kernel, thorough):
    compare(outcomes(KERNELS[unpatched](), [], False, thorough),
            outcomes(kernel, [], True, thorough))


@mark.patches
def test_ntfs3(kernel):
    """Its times are too fine for the disks to be the same, so only the results are compared."""
    common = kernel.modules("virtio_pci", "virtio_blk")

    def results(load, proof=""):
        with tempfile.TemporaryDirectory() as name:
            disk = Path(name, "disk")
            run("truncate", "-s", "8M", disk)
            run("mkntfs", "-FQq", disk)
            return guest.boot(kernel, guest.insmod(load) + SCRIPT + f"""
                {proof and "count_calls utf8_lookup_to_utf16"} calls ntfs3 rw 1 >/results
                {proof}
                md5sum </results
                for outcome in '[1-9].*' -22; do grep -ac "^stat .*: $outcome$" /results; done
                mount -t ntfs3 /dev/vda /mnt
                longest=/mnt/$(printf 'é%.0s' $(seq 255))
                touch $longest
                touch ${{longest}}é 2>&1 | grep -c 'too long'
            """, [*load, *guest_files(X86_64)], emulators.qemu(disks=[disk])).output

    stock = results(common + kernel.modules("ntfs3"))
    ours = results(common + patched_modules.ntfs3(kernel, "6.12"), "[ $calls -gt 500 ]")
    assert stock == ours, f"{stock} differs from {ours}"
