# SPDX-License-Identifier: GPL-2.0
"""exfat's search with the patch and without: in fragmented, damaged and unreadable directories."""

import random
import tempfile
from pathlib import Path

from pytest import mark

from base.process import run
from support.guests import guest_files
from vm import guest, kernels, patched_modules

pytestmark = mark.patches

# Entry sets of 3 to 19 entries cross sectors everywhere.  Each file's byte takes the cluster
# after the directory's last one, which keeps the directory fragmented.
SCRIPT = """
date -s 1970-01-02 >/dev/null
mkdir /mnt
. /lib.sh
mount -t tracefs none $tracing
attach() {
    cp $1 /disk && losetup /dev/loop0 /disk && exec 3</dev/loop0
}
look_up() {
    (cd /mnt/d && xargs stat -c %s </wanted; tail -n 9 /wanted | xargs touch) 2>&1 || true
}
# A buffer that is still held keeps its page through a flush.
report() {
    umount /mnt
    blockdev --flushbufs /dev/loop0
    held=$(awk '$1 == "Buffers:" { print $2 }' /proc/meminfo)
    exec 3<&- && losetup -d /dev/loop0
    echo "$1: $(md5sum </results) $(md5sum </disk) $held" \
        "$(grep -c '^[0-9]' /results) $(grep -c 'output error' /results)"
}
fill() {
    attach /$1.img && mount -t exfat /dev/loop0 /mnt && mkdir /mnt/d
    while read -r name; do echo ${#name} >/mnt/d/$name; done </created
    (cd /mnt/d && awk 'NR % 7 == 0' /created | xargs rm)
    umount /mnt && exec 3<&- && losetup -d /dev/loop0 && cp /disk /full
}
# try TITLE SIZE [OFFSET BYTE]...
try() {
    title=$1 size=$2
    shift 2
    attach /full
    while [ $# != 0 ]; do
        printf $2 | dd of=/dev/loop0 bs=1 seek=$1 conv=notrunc,fsync 2>/dev/null
        shift 2
    done
    mount -t exfat -o errors=continue /dev/loop0 /mnt
    # The device shrinks under the mount, so the directory's later sectors cannot be read.
    stat /mnt/d >/dev/null 2>&1 || true
    # No sector may stay in memory by chance: still being read ahead, or in a CPU's own cache.
    until grep -qx ' *0  *0' /sys/block/loop0/inflight; do :; done
    blockdev --flushbufs /dev/loop0
    truncate -s $size /disk && losetup -c /dev/loop0
    look_up >/results 2>&1
    report "$title"
}
"""
PROOF = """
attach /full && mount -t exfat /dev/loop0 /mnt
# The first lookup of the directory itself walks it too, to count its subdirectories.
[ -d /mnt/d ]
count_calls exfat_get_dentry test ! -e /mnt/d/missing
echo $calls
"""
TYPES = (0x00, 0x05, 0x40, 0x41, 0x81, 0x85, 0xa0, 0xc0, 0xc1, 0xe0)
SIZE = 4 << 20


def outcomes(series, patched):
    kernel, rng = kernels.stock(series), random.Random(1)
    load = kernel.modules("loop", "nls_utf8") + (
        patched_modules.fat(kernel, series, True) if patched else kernel.modules("exfat"))
    names = [f"{length:x}".ljust(length, "n") for length in rng.sample(range(3, 256), 120)]
    wanted = [*rng.sample(names, len(names)), *(name[:-1] + "m" for name in names[:20])]
    script = guest.insmod(load) + SCRIPT
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "created").write_text("\n".join(names) + "\n")
        (folder / "wanted").write_text("\n".join(wanted) + "\n")
        for cluster, used in ((512, 100_000), (4096, 520_000)):
            image = folder / f"{cluster}.img"
            run("truncate", "-s", SIZE, image)
            run("mkfs.exfat", "-c", cluster, "-b", "64K", image)
            run("tune.exfat", "-I", "1", image)
            first = int.from_bytes(image.read_bytes()[88:92], "little") * 512 + 5 * 4096
            script += f"fill {cluster}\ntry 'sound {cluster}' {SIZE}\n"
            for number in range(4):
                damage = " ".join(f"{first + rng.randrange(0, used, 32)} '\\{rng.choice(TYPES):o}'"
                                  for _ in range(cluster // 100 + 25))
                script += f"try 'damaged {cluster} {number}' {SIZE} {damage}\n"
                script += f"try 'cut {cluster} {number}' {first + rng.randrange(0, used, 512)}\n"
        return guest.boot(kernel, script + PROOF,
                          [*load, *folder.iterdir(), *guest_files(kernel.arch)]).output


@mark.parametrize("series", ("6.12", "6.1"))
def test_exfat_search(series):
    (*stock, stock_calls), (*ours, our_calls) = (outcomes(series, side) for side in (False, True))
    assert int(our_calls) * 12 < int(stock_calls), f"{our_calls} calls, of {stock_calls}"
    found = {line.partition(":")[0]: [int(word) for word in line.split()[-2:]] for line in stock}
    assert (all(hits == 103 for title, (hits, _) in found.items() if "sound" in title) and
            any(0 < hits < 103 for title, (hits, _) in found.items() if "damaged" in title) and
            any(hits and errors for title, (hits, errors) in found.items() if "cut" in title)), \
        f"there is too little to compare: {found}"
    assert ours == stock
