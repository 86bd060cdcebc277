# SPDX-License-Identifier: GPL-2.0
"""Disk images of the filesystems that casefolding and the patches touch."""

import re
from pathlib import Path

from base.errors import Failure
from base.process import run

EXT4_DRIVERS = ("virtio_pci", "virtio_blk", "crc32c_generic", "ext4")
EXT4 = "mkfs.ext4 -q -O casefold -E encoding=utf8"
# How to make each kind, and how to check it without changing it.
KINDS = {
    "ext4-strict": (f"{EXT4},encoding_flags=strict", "e2fsck -fn"),
    # With large blocks its directories need no index.  e2fsck 1.47 cannot hash an
    # invalid name, and so rejects the index that even an unpatched kernel builds.
    "ext4": (f"{EXT4} -b 4096", "e2fsck -fn"),
    "vfat": ("mkfs.vfat", "fsck.vfat -n"),
    "exfat": ("mkfs.exfat", "fsck.exfat -n"),
    "ext4-encrypted": (f"{EXT4} -b 4096 -O encrypt", "e2fsck -fn"),
    "f2fs": ("mkfs.f2fs -q -O casefold -C utf8", "fsck.f2fs --dry-run -f"),
}
# Those of create(), which a guest finds in this order.
DEVICES = {"ext4-strict": "/dev/vda", "ext4": "/dev/vdb", "vfat": "/dev/vdc", "exfat": "/dev/vdd"}
EXT4_DIRECTORY_FLAGS = 0x40000000 | 0x80000     # casefold, extents


def make(folder: Path, kind: str, mebibytes: int = 64) -> Path:
    image = folder / f"{kind}.img"
    with image.open("wb") as file:
        file.truncate(mebibytes << 20)
    run(*KINDS[kind][0].split(), image)
    return image


def create(folder: Path) -> list[Path]:
    """A new image for each of DEVICES; on ext4, /names is casefolded."""
    images = [make(folder, kind) for kind in DEVICES]
    for image in images:
        if image.stem.startswith("ext4"):
            for request in ("mkdir names", "set_inode_field names flags "
                            f"{EXT4_DIRECTORY_FLAGS:#x}"):
                run("debugfs", "-w", "-R", request, image)
    return images


def fsck(image: Path) -> None:
    output = run(*KINDS[image.stem][1].split(), image)
    # In a dry run, fsck.f2fs exits with 0 whatever it finds.
    if re.search(r"\[(Fail|ASSERT|FIX)\]|Mismatch", output):
        raise Failure(output)
