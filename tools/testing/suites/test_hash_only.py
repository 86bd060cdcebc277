# SPDX-License-Identifier: GPL-2.0
"""utf8casefold, with the kernel as the judge of which names can be found."""

import random
import unicodedata
from pathlib import Path

from pytest import mark

from base.paths import ROOT
from base.process import run
from programs import images
from programs.build import compiled
from programs.commands import utf8casefold
from support.cases import cases
from support.guests import with_utf8casefold
from support.ktap import check_ktap
from vm import emulators, guest, modules, volumes

VFAT = ("vfat", "nls_cp437", "nls_ascii")
IGNORABLE = "\xad\u200d\ufe0f\U000e0100"


def odd_names():
    """Every script, ignorable code points, and foldings that are empty or over 255 bytes."""
    rng = random.Random(1)
    letters = [chr(point) for point in range(0x30, 0x20000)
               if unicodedata.category(chr(point))[0] in "LMNS"]
    return [IGNORABLE[:2],
            *(f"{at} " + "".join(letters[at:at + 40]) for at in range(0, len(letters), 40)),
            *(f"Heart {number} ❤{rng.choice(IGNORABLE)}x" for number in range(200)),
            # Around the 255 bytes that the patched ext4 folds on its stack
            *("한" * 28 + "X" * length for length in range(7)),
            *(f"Long {number} " + rng.choice("ΐ한ᾷ\U0001d160") * 60 for number in range(200))]


@cases("kernel,searches", ("hash_only", "stock", "yes"), ("hash_only", "stock-6.1", "no"),
       ("casefold_kernels slow", "7.3", "yes"))
def test_volumes(kernel, searches, tmp_path):
    names = [name.encode() for name in odd_names()]
    plain, misplaced, placed = (tmp_path / f"{name}.img" for name in "abc")
    run("mkfs.ext4", "-q", "-b", "1024", plain, "32M")
    images.make(misplaced, "-O", "^metadata_csum")
    images.make(placed)
    for image in (misplaced, placed):
        images.add_directories(image, {"share": names})
    images.add_without_folding(misplaced, "share", [b"MISPLACED"])

    (tmp_path / "odd_names").write_bytes(b"\0".join(names) + b"\0")
    (tmp_path / "other_case").write_bytes(b"".join(
        name.replace("\u200d", "\xad").encode().swapcase() + b"\0" for name in odd_names()))
    check_ktap(with_utf8casefold(
        kernel, f"/hash_only.sh {searches} || true", [plain, misplaced, placed],
        [*modules.with_casefold(kernel), tmp_path / "odd_names", tmp_path / "other_case"]))
    run("e2fsck", "-fn", plain)


@cases("kernel", ("hash_only", "stock"), ("casefold_kernels", "stock-6.1"))
def test_advice(kernel, tmp_path):
    blank, existing = tmp_path / "a", tmp_path / "b"
    run("truncate", "-s", "32M", blank)
    run("mkfs.ext4", "-q", existing, "32M")
    check_ktap(with_utf8casefold(kernel, "/advice.sh || true", [blank, existing],
                                 [volumes.make(tmp_path, "vfat", 1)], VFAT))


@cases("kernel", ("casefold_kernels", "stock-7.3"))
def test_status_on_vfat(kernel, tmp_path):
    """Here vfat reports the flag of casefolding."""
    with_utf8casefold(kernel, """
        /mount -t vfat /vfat.img /tmp
        /lsattr -d /tmp | grep F
        /utf8casefold status /tmp >/said
        grep 'Casefolded: *no' /said
        grep 'Next step: *use a directory on ext4' /said
    """, [], [volumes.make(tmp_path, "vfat", 1)], VFAT)


@mark.hash_only
def test_in_use(kernel, tmp_path):
    holder = compiled("hold_lock", "gcc", "-static", ROOT / "tools/testing/programs/hold_lock.c")
    run("truncate", "-s", "16M", tmp_path / "a")
    check_ktap(with_utf8casefold(kernel, "/in_use.sh loops || true", [tmp_path / "a"], [holder]))


@mark.hash_only
def test_two_machines(kernel, tmp_path):
    disk = images.make(tmp_path / "a")
    images.add_directories(disk, {"share": [b"%0200d" % number for number in range(200)]})
    run("tune2fs", "-O", "mmp", disk)
    check_ktap(with_utf8casefold(kernel, "/in_use.sh mmp || true", [disk, disk]))


@cases("kernel,answer", ("hash_only", "stock", "yes"), ("casefold_kernels", "stock-7.3", "no"))
def test_status_on_f2fs(kernel, answer, tmp_path):
    drivers = kernel.modules("virtio_pci", "virtio_blk", "crc32_generic", "f2fs")
    disks = [tmp_path / "strict", tmp_path / "plain"]
    run("truncate", "-s", "64M", *disks)
    run("mkfs.f2fs", "-q", "-O", "casefold", "-C", "utf8:strict", disks[0])
    run("mkfs.f2fs", "-q", disks[1])
    guest.boot(kernel, guest.insmod(drivers) + f"""
        mount -t f2fs /dev/vda /tmp
        /utf8casefold status /tmp | grep 'Search after a miss: *{answer}'
        /utf8casefold status /tmp | grep 'Strict: *yes'
        /utf8casefold status /proc | grep 'cannot casefold'
        mkdir /tmp/share
        /chattr +F /tmp/share
        touch /tmp/share/{"한" * 27}.mp3
        touch /tmp/share/{"한" * 28}.mp3 2>&1 | grep 'Invalid argument'
        mount -t f2fs /dev/vdb /tmp
        /utf8casefold status /tmp | grep 'Next step: *this volume was made without'
    """, [*drivers, utf8casefold(), Path("/usr/bin/chattr")], emulators.qemu(disks=disks))


@cases("kernel", ("patches slow", "patched"))
def test_status_when_patched(kernel):
    guest.boot(kernel, "/utf8casefold status | grep 'Module:.*kernel is patched'", [utf8casefold()])


@cases("kernel", ("patches slow", "patched"))
def test_hashes_when_patched(kernel, tmp_path):
    """Each side finds the other's names by their hashes alone, and a listing has them all."""
    names = [name.encode() for name in odd_names()]
    disk, listing = images.make(tmp_path / "disk"), tmp_path / "odd_names"
    images.add_directories(disk, {"theirs": names, "ours": []})
    run(utf8casefold(), "hash-only", disk)
    listing.write_bytes(b"\0".join(names) + b"\0")
    output = with_utf8casefold(kernel, """
        mount -t ext4 /dev/vda /tmp
        /listed find /tmp/theirs </odd_names
        /listed make /tmp/ours </odd_names
        ls -A /tmp/theirs | wc -l
        umount /tmp
    """, [disk], [listing])
    assert output == ["0", "0", str(len(names))], f"it printed {output}"
    assert f"checked {2 * len(names)} names" in run(utf8casefold(), "hash-only", disk), \
        "some names are missing"
