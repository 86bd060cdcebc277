# SPDX-License-Identifier: GPL-2.0
"""utf8casefold, with the kernel as the judge of which names can be found."""

import random
import shutil
import tempfile
import unicodedata
from collections.abc import Callable
from functools import partial
from pathlib import Path

from base.process import run
from programs import images
from programs.commands import utf8casefold
from vm import emulators, guest, kernels, modules, volumes
from vm.kernels import X86_64, Kernel

from .guests import selftest_files
from .results import Result, Suite, parse_ktap

IGNORABLE = "\xad\u200d\ufe0f\U000e0100"


def odd_names() -> list[str]:
    """Every script, ignorable code points, and foldings that are empty or over 255 bytes."""
    rng = random.Random(1)
    letters = [chr(point) for point in range(0x30, 0x20000)
               if unicodedata.category(chr(point))[0] in "LMNS"]
    return [IGNORABLE[:2],
            *(f"{at} " + "".join(letters[at:at + 40]) for at in range(0, len(letters), 40)),
            *(f"Heart {number} ❤{rng.choice(IGNORABLE)}x" for number in range(200)),
            *(f"Long {number} " + rng.choice("ΐ한ᾷ\U0001d160") * 60 for number in range(200))]


def in_guest(get_kernel: Callable[[], Kernel], searches: str) -> list[Result]:
    kernel = get_kernel()
    drivers = kernel.modules("loop", *volumes.EXT4_DRIVERS)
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
        programs = [Path(shutil.which(name) or name) for name in ("tune2fs", "mke2fs", "chattr")]
        results = parse_ktap(guest.boot(
            kernel, guest.insmod(drivers) + f"/hash_only.sh {searches} || true",
            [*drivers, *modules.with_casefold(kernel), utf8casefold(), *programs,
             folder / "odd_names", folder / "other_case", *selftest_files(X86_64)],
            emulators.qemu(disks=[plain, misplaced, placed]), timeout=1200).output)
        run("e2fsck", "-fn", plain)
    return results


def status_on_f2fs(series: str, answer: str) -> None:
    kernel = kernels.stock(series)
    drivers = kernel.modules("virtio_pci", "virtio_blk", "crc32_generic", "f2fs")
    with tempfile.TemporaryDirectory() as name:
        guest.boot(kernel, guest.insmod(drivers) + f"""
            mount -t f2fs /dev/vda /tmp
            /utf8casefold status /tmp | grep 'Search after a miss: *{answer}'
            /utf8casefold status /proc | grep 'cannot casefold'
        """, [*drivers, utf8casefold()], emulators.qemu(disks=[volumes.make(Path(name), "f2fs")]))


def status_when_patched() -> None:
    guest.boot(kernels.with_filesystems(patched=True),
               "/utf8casefold status | grep 'Module:.*kernel is patched'", [utf8casefold()])


def hash_only() -> Suite:
    for series, searches in (("6.12", "yes"), ("6.1", "no")):
        yield f"hash-only volumes in stock {series}", partial(
            in_guest, partial(kernels.stock, series), searches)
    yield "status on f2fs in stock 6.12", partial(status_on_f2fs, "6.12", "yes")
