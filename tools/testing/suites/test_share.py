# SPDX-License-Identifier: GPL-2.0
"""The commands of casefold.rst, as printed, on a share that has been in use for years."""


from pytest import mark

from base import manual
from base.paths import GUEST, SELFTESTS
from base.process import attempt, run
from programs import images
from programs.commands import utf8casefold
from support.ktap import check_ktap
from vm import kernels, modules, systemd

pytestmark = [mark.share, mark.slow]

# share.sh knows each block by a name, and here are words that only that block has.
BLOCKS = {
    "own-volume": "mkfs.ext4", "existing-volume": "tune2fs", "scan": "$ utf8casefold scan",
    "fill": "copy /srv/old /srv/fast/share\n", "load": "modprobe", "remove-old": "find /srv/old",
    "back-up": "share /backup/share", "restore": "copy /backup", "unload": "rmmod",
    "copy-out": "share /srv/fast/plain\n", "move-out": "mv /srv/fast/plain",
    "feature-off": "debugfs"}
PREPARE = """
install -D -t /lib/modules/$(uname -r)/updates ./*.ko
depmod 2>/dev/null
cp utf8casefold /usr/bin
"""
# The manual's name for the disk.  udev would not know a partition of that name.
START = "ln -s vdc /dev/sdb1\n./share.sh {} || true\numount -a -t ext4 2>/dev/null || true\nsync\n"


def grub_reads(image):
    return "lost+found" in attempt("grub-fstest", image, "ls", "/")[1]


def grub_reads_without_ea_inode(image):
    copy = image.with_suffix(".copy")
    run("cp", "--sparse=always", image, copy)
    images.debugfs(copy, "feature -ea_inode")
    return grub_reads(copy)


@mark.parametrize("series", ("6.12", "6.1"))
def test_journey(series, tmp_path):
    texts = {name: manual.block_with("casefold", words) for name, words in BLOCKS.items()}
    untested = [text for _, text in manual.blocks("casefold") if text not in texts.values()]
    assert untested == [manual.block_with("casefold", "[share]")], f"not run: {untested}"
    root, spare, new, blocks = (tmp_path / file for file in ("a", "b", "c", "blocks"))
    blocks.mkdir()
    for block, text in texts.items():
        (blocks / block).write_text(text)
    run("cp", "--sparse=always", systemd.disk(), root)
    images.debugfs(root, "feature project")
    run("mkfs.ext4", "-q", "-O", "project", "-b", 4096, spare, "64M")
    # Large enough for mkfs.ext4 to choose the blocks of the other volumes.
    run("truncate", "-s", "512M", new)
    files = [blocks, utf8casefold(), SELFTESTS / "lib.sh", GUEST / "share.sh",
             *modules.with_casefold(kernels.stock(series))]

    def boot(stage):
        check_ktap(systemd.boot(PREPARE, START.format(stage), files, [spare, new],
                                series, root).output)
        run("e2fsck", "-fn", new)

    boot("move_in")
    assert not grub_reads_without_ea_inode(new), "GRUB can casefold; tell the manual"
    boot("move_out")
    assert grub_reads_without_ea_inode(new), "GRUB cannot read the volume after the way back"
    assert not grub_reads(new), "GRUB knows ea_inode; tell the manual"
    backup = run("dumpe2fs", "-h", "-o", "superblock=32768", "-o", "blocksize=4096", new)
    assert "has_journal" in backup and "casefold" not in backup, backup
    boot("convert")
