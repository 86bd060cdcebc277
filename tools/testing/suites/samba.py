# SPDX-License-Identifier: GPL-2.0
"""What the manual says that a casefolded share costs, with a real smbd."""

import tempfile
from pathlib import Path

from base.process import run
from programs import images
from programs.commands import utf8casefold
from vm import emulators, guest, kernels, modules, samba, volumes

from .guests import selftest_files
from .results import Result, Suite, parse_ktap

SHARES = """veto files = /*.exe/private/
vfs objects = streams_xattr
[plain]
path = /share/plain
[folded]
path = /share/folded
[fast]
path = /share/fast
case sensitive = yes
[inner]
path = /share/fast/inner
case sensitive = yes
"""


def price() -> list[Result]:
    kernel = kernels.stock("6.12")
    load = kernel.modules(*volumes.EXT4_DRIVERS) + modules.with_casefold(kernel)
    with tempfile.TemporaryDirectory() as name:
        disk, config = images.make(Path(name, "shares")), Path(name, "smb.conf")
        images.add_directories(disk, {"plain": []}, folded=False)
        images.add_directories(disk, {"folded": [], "fast": []})
        run(utf8casefold(), "hash-only", disk)
        config.write_text(samba.CONFIG + SHARES)
        return parse_ktap(guest.boot(
            kernel, guest.insmod(load) + samba.START +
            "mount -t ext4 /dev/vdb /debian/share\n/samba.sh || true",
            [*load, config, utf8casefold(), *selftest_files(kernel.arch)],
            emulators.qemu(disks=[samba.disk(Path(name, "root")), disk]), timeout=1200).output)


def with_samba() -> Suite:
    yield "the price of a casefolded share", price
