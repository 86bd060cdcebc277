# SPDX-License-Identifier: GPL-2.0
"""utf8casefold, with the kernel as the judge of which names can be found."""

import random
import shutil
import tempfile
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from base.paths import ROOT
from base.process import run
from programs import images
from programs.build import compiled
from programs.commands import utf8casefold
from vm import emulators, guest, kernels, modules, volumes
from vm.kernels import X86_64, Kernel

from .guests import selftest_files
from .results import Result, Suite, parse_ktap, require

IGNORABLE = "\xad\u200d\ufe0f\U000e0100"
PROGRAMS = ("chattr", "cp", "e2fsck", "getfattr", "losetup", "lsattr", "mke2fs", "mount", "rsync",
            "setfattr", "strace", "tune2fs")


def odd_names() -> list[str]:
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


def boot(kernel: Kernel, script: str, disks: Sequence[Path],
         files: Sequence[Path] = ()) -> list[str]:
    """With the command, and the real programs that its users would run."""
    drivers = kernel.modules("loop", "overlay", "quota_v2", *volumes.EXT4_DRIVERS)
    programs = [Path(shutil.which(name) or name) for name in PROGRAMS]
    return guest.boot(kernel, guest.insmod(drivers) + script,
                      [*drivers, utf8casefold(), *programs, *files, *selftest_files(X86_64)],
                      emulators.qemu(disks=disks), timeout=1200).output


def in_guest(get_kernel: Callable[[], Kernel], searches: str) -> list[Result]:
    kernel = get_kernel()
    names = [name.encode() for name in odd_names()]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        plain, misplaced, placed = (folder / f"{name}.img" for name in "abc")
        run("mkfs.ext4", "-q", "-b", "1024", plain, "32M")
        images.make(misplaced, "-O", "^metadata_csum")
        images.make(placed)
        for image in (misplaced, placed):
            images.add_directories(image, {"share": names})
        images.add_without_folding(misplaced, "share", [b"MISPLACED"])

        (folder / "odd_names").write_bytes(b"\0".join(names) + b"\0")
        (folder / "other_case").write_bytes(b"".join(
            name.replace("\u200d", "\xad").encode().swapcase() + b"\0" for name in odd_names()))
        results = parse_ktap(boot(
            kernel, f"/hash_only.sh {searches} || true", [plain, misplaced, placed],
            [*modules.with_casefold(kernel), folder / "odd_names", folder / "other_case"]))
        run("e2fsck", "-fn", plain)
    return results


def advice(series: str) -> list[Result]:
    with tempfile.TemporaryDirectory() as name:
        blank, existing = Path(name, "a"), Path(name, "b")
        run("truncate", "-s", "32M", blank)
        run("mkfs.ext4", "-q", existing, "32M")
        kernel = kernels.stock(series)
        vfat = kernel.modules("vfat", "nls_cp437", "nls_ascii")
        return parse_ktap(boot(kernel, guest.insmod(vfat) + "/advice.sh || true", [blank, existing],
                               [*vfat, volumes.make(Path(name), "vfat", 1)]))


def in_use(script: str = "/in_use.sh loops || true", files: Sequence[Path] = ()) -> list[str]:
    holder = compiled("hold_lock", "gcc", "-static", ROOT / "tools/testing/programs/hold_lock.c")
    with tempfile.TemporaryDirectory() as name:
        run("truncate", "-s", "16M", Path(name, "a"))
        return boot(kernels.stock("6.12"), script, [Path(name, "a")], [*files, holder])


def copying(script: str = "/copy.sh || true", files: Sequence[Path] = ()) -> list[str]:
    return boot(kernels.stock("6.12"), script, [], files)


def two_machines() -> list[Result]:
    with tempfile.TemporaryDirectory() as name:
        disk = images.make(Path(name, "a"))
        images.add_directories(disk, {"share": [b"%0200d" % number for number in range(200)]})
        run("tune2fs", "-O", "mmp", disk)
        return parse_ktap(boot(kernels.stock("6.12"), "/in_use.sh mmp || true", [disk, disk]))


def status_on_f2fs(series: str, answer: str) -> None:
    kernel = kernels.stock(series)
    drivers = kernel.modules("virtio_pci", "virtio_blk", "crc32_generic", "f2fs")
    with tempfile.TemporaryDirectory() as name:
        disks = [Path(name, "strict"), Path(name, "plain")]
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


def status_when_patched() -> None:
    guest.boot(kernels.with_filesystems(patched=True),
               "/utf8casefold status | grep 'Module:.*kernel is patched'", [utf8casefold()])


def hashes_when_patched() -> None:
    """Each side finds the other's names by their hashes alone, and a listing has them all."""
    names = [name.encode() for name in odd_names()]
    with tempfile.TemporaryDirectory() as name:
        disk, listing = images.make(Path(name, "disk")), Path(name, "odd_names")
        images.add_directories(disk, {"theirs": names, "ours": []})
        run(utf8casefold(), "hash-only", disk)
        listing.write_bytes(b"\0".join(names) + b"\0")
        output = boot(kernels.with_filesystems(patched=True), """
            mount -t ext4 /dev/vda /tmp
            /listed find /tmp/theirs </odd_names
            /listed make /tmp/ours </odd_names
            ls -A /tmp/theirs | wc -l
            umount /tmp
        """, [disk], [listing])
        require(output == ["0", "0", str(len(names))], f"it printed {output}")
        require(f"checked {2 * len(names)} names" in run(utf8casefold(), "hash-only", disk),
                "some names are missing")


def hash_only() -> Suite:
    for series, searches in (("6.12", "yes"), ("6.1", "no")):
        yield f"hash-only volumes in stock {series}", partial(
            in_guest, partial(kernels.stock, series), searches)
    yield "the advice in stock 6.12", partial(advice, "6.12")
    yield "copying into a casefolded directory", lambda: parse_ktap(copying())
    yield "volumes that are in use", lambda: parse_ktap(in_use())
    yield "two machines with one disk", two_machines
    yield "status on f2fs in stock 6.12", partial(status_on_f2fs, "6.12", "yes")
