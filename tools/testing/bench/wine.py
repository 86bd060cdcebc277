# SPDX-License-Identifier: GPL-2.0
"""What the calls of a Windows program cost under Debian's Wine."""

import tempfile
from pathlib import Path

from base.process import run
from programs.build import compiled
from vm import debian, emulators, guest, kernels, modules, volumes

from . import ext4
from .ext4 import STAGES
from .tables import table

CALLS = ("open", "open in the wrong case", "miss", "creation", "open in the wrong case, 8.3",
         "miss, 8.3", "creation, 8.3", "listing")
NAMES = [form % number for form in (b"Texture %d.dds", b"rock%d.dds") for number in range(1500)]
SHOWN = {"ordinary": "not casefolded", "casefolded": "before", "module, hash-only": "hash-only"}
# Setting up a whole prefix would take very long under -icount.  Wine's bootstrap
# mode loads the libraries from where Debian has them, which is all that the program needs.
SCRIPT = """
mkdir /debian
mount -t ext4 /dev/vda /debian
for folder in dev proc; do mount -o bind /$folder /debian/$folder; done
cp /windows.exe /debian
export LANG=C.UTF-8 WINEDEBUG=-all WINEPREFIX=/prefix WINEBOOTSTRAPMODE=1
export WINEDLLOVERRIDES=wineboot.exe=d
measure() {
    mount -t ext4 -o noinit_itable /dev/vd$1 /debian/mnt
    ls -l /debian/mnt/game >/dev/null
    chroot /debian /bin/dash -c 'cd /mnt/game && /usr/lib/wine/wine64 /windows.exe'
    echo
    until umount /debian/mnt 2>/dev/null; do sleep 1; done
}
"""


def configure(root: Path) -> None:
    (root / "mnt").mkdir(exist_ok=True)


def calls() -> None:
    kernel = kernels.stock("6.12")
    drivers, ours = kernel.modules(*volumes.EXT4_DRIVERS), modules.with_casefold(kernel)
    program = compiled("windows.exe", "x86_64-w64-mingw32-gcc-win32",
                       Path(__file__).with_name("windows.c"))
    script = guest.insmod(drivers) + SCRIPT
    with tempfile.TemporaryDirectory() as name:
        disks = [Path(name, "a")]
        run("cp", "--sparse=always",
            debian.root_disk(["wine64", "dash", "libc-bin"], configure, size="3G"), disks[0])
        for letter, stage in zip("bcd", SHOWN.values()):
            disks.append(ext4.make_disk(Path(name, letter), STAGES[stage], {"game": NAMES}))
            script += guest.insmod(ours) * STAGES[stage].module + f"measure {letter}\n"
        # With SMAP, QEMU 7.2 takes Wine's IRET in user mode for an access by the kernel.
        lines = guest.boot(kernel, script, [*drivers, *ours, program],
                           emulators.qemu("max,-smap", disks=disks, count_instructions=True),
                           timeout=3600).output

    counts = [[int(word) / 1000 for word in line.split()] for line in lines if line[:1].isdigit()]
    table(f"Wine's thousands of instructions, {len(NAMES):,} files", {
        call: {**dict(zip(SHOWN, column, strict=True)), "gain": column[0] / column[-1]}
        for call, column in zip(CALLS, zip(*counts), strict=True)})
