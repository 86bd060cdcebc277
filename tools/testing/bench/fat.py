# SPDX-License-Identifier: GPL-2.0
"""What the patches gain on vfat and exfat, in Debian's configuration."""

import tempfile
from pathlib import Path

from base.process import run
from vm import emulators, patched_modules, guest, kernels, volumes

from . import inputs, paths, timing
from .tables import table

LARGE = 3000
MOUNT = {"vfat": "utf8", "exfat": "iocharset=utf8"}
CALLS = ("creation", "listing", "first stat", "cached stat", "missing name")
DRIVERS = ("virtio_pci", "virtio_blk", "nls_cp437", "nls_ascii", "nls_utf8")
CAMERA = [b"DCIM/100CANON/IMG_%04d.JPG" % number for number in range(LARGE)]
# The pause lets the kernel finish its work after the boot.  Listing first brings the
# directory's blocks back after the mount.
MEASURE = """
sleep 30
measure() {
    mount -t $1 -o $2 $3 /mnt
    created=$(/lookups /mnt/$4 $5 </list$4)
    umount /mnt
    mount -t $1 -o $2 $3 /mnt
    echo $created $(/lookups /mnt/$4 list stat stat miss </list$4)
    umount /mnt
}
"""


def boot(patched: bool, disks: list[Path], line: str, lists: list[list[bytes]],
         counting: bool = True) -> list[str]:
    """Run @line for each filesystem and list."""
    kernel = kernels.stock("6.12")
    load = kernel.modules(*DRIVERS) + patched_modules.fat(kernel, "6.12", patched)
    script = guest.insmod(load) + "mkdir /mnt\n" + MEASURE + "".join(
        line.format(kind=kind, options=options, device=f"/dev/vd{letter}", number=number)
        for letter, (kind, options) in zip("ab", MOUNT.items()) for number in range(len(lists)))
    files = [paths.write(disks[0].with_name(f"list{number}"), some)
             for number, some in enumerate(lists)]
    return guest.boot(kernel, script, [*load, *files, timing.make("bench", "lookups")],
                      emulators.qemu(disks=disks, count_instructions=counting), timeout=3600).output


def compare(title: str, disks: list[Path], creation: str, lists: dict[str, list[bytes]]) -> None:
    counts = []
    for patched in (False, True):
        copies = [disk.with_suffix(".copy") for disk in disks]
        for disk, copy in zip(disks, copies):
            run("cp", "--sparse=always", disk, copy)
        lines = iter(boot(patched, copies,
                          "measure {kind} {options} {device} {number} " + creation + "\n",
                          list(lists.values())))
        counts.append({(kind, name): [int(word) for word in next(lines).split()]
                       for kind in MOUNT for name in lists})
    before, after = counts
    table(f"unpatched / patched, {title}", {
        f"{kind}, {call}": {name: before[kind, name][column] / after[kind, name][column]
                            for name in lists}
        for kind in MOUNT for column, call in enumerate(CALLS)})


def system_calls(lists: dict[str, list[bytes]]) -> None:
    with tempfile.TemporaryDirectory() as name:
        disks = [volumes.make(Path(name), kind, 512) for kind in MOUNT]
        compare("100 files", disks, "create", lists | {"IMG_0001.JPG": CAMERA[:100]})

        large = {name: [some[0].rpartition(b"/")[0] + b"/" * (b"/" in some[0]) + file
                        for file in paths.one_directory(some, LARGE)]
                 for name, some in (lists | {"IMG_0001.JPG": CAMERA}).items()}
        boot(True, disks, "mount -t {kind} -o {options} {device} /mnt\n"
             "/lookups /mnt/{number} create </list{number}\numount /mnt\n",
             list(large.values()), counting=False)
        compare(f"{LARGE:,} files", disks, "another",
                {name: paths.sample(some) for name, some in large.items()})


def functions() -> None:
    for title, function, encoding in (("utf8s_to_utf16s()", "name_to_utf16", "utf-8"),
                                      ("utf16s_to_utf8s()", "name_from_utf16", "utf-16-le")):
        timing.before_and_after(title, function, {
            kind: timing.Pool([name.decode().encode(encoding) for name in names], align=2)
            for kind, names in inputs.name_pools().items()})
