# SPDX-License-Identifier: GPL-2.0
"""Disk images of the filesystems that the patches touch."""

from pathlib import Path

from base.process import run

EXT4 = "mkfs.ext4 -q -O casefold -E encoding=utf8"
# How to make each kind, and how to check it without changing it.
KINDS = {
    "ext4-strict": (f"{EXT4},encoding_flags=strict", "e2fsck -fn"),
    # With large blocks its directories need no index.  e2fsck 1.47 cannot hash an
    # invalid name, and so rejects the index that even an unpatched kernel builds.
    "ext4": (f"{EXT4} -b 4096", "e2fsck -fn"),
    "vfat": ("mkfs.vfat", "fsck.vfat -n"),
    "exfat": ("mkfs.exfat", "fsck.exfat -n"),
}
# A guest finds them in this order.
DEVICES = dict(zip(KINDS, (f"/dev/vd{letter}" for letter in "abcd")))
EXT4_DIRECTORY_FLAGS = 0x40000000 | 0x80000     # casefold, extents


def create(folder: Path) -> list[Path]:
    """A new image of each kind; on ext4, /names is casefolded."""
    images = [folder / f"{kind}.img" for kind in KINDS]
    for image in images:
        with image.open("wb") as file:
            file.truncate(64 << 20)
        run(*KINDS[image.stem][0].split(), image)
        if image.stem.startswith("ext4"):
            for request in ("mkdir names", "set_inode_field names flags "
                            f"{EXT4_DIRECTORY_FLAGS:#x}"):
                run("debugfs", "-w", "-R", request, image)
    return images


def fsck(image: Path) -> None:
    run(*KINDS[image.stem][1].split(), image)
