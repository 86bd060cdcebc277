# SPDX-License-Identifier: GPL-2.0
"""make bench-fs: what casefolding and the patches gain, and what utf8only costs."""

import statistics

from base.errors import entry_point
from base.paths import BUILD, fresh
from vm import emulators, guest, kernels, volumes

from . import casefold, inputs, paths, timing, utf8only
from .tables import table

FILES = 100
CREATED = ("ASCII 4-32 B", "CJK 8-64 B", "CJK 200-255 B")
MOUNT = {"vfat": "-t vfat -o utf8", "exfat": "-t exfat -o iocharset=utf8"}


def functions() -> None:
    pools = {name: timing.Pool(names, align=1)
             for name, names in inputs.name_pools().items()}
    timing.before_and_after("utf8_validate()", "utf8_validate", pools)
    timing.before_and_after("utf8s_to_utf16s()", "convert_name", pools)


def creation(patched: bool) -> dict[str, float]:
    """The median instructions to create and close a file, by case."""
    folder = fresh(BUILD / "bench-volumes")
    files = [timing.make("bench", "create")]
    for number, name in enumerate(CREATED):
        files.append(folder / f"names{number}")
        files[-1].write_bytes(b"\n".join(inputs.name_pools()[name][:FILES]))

    script, cases = "mkdir /mnt\n", []
    for kind, options in MOUNT.items():
        script += f"mount {options} {volumes.DEVICES[kind]} /mnt\n"
        for number, name in enumerate(CREATED):
            script += (f"mkdir -p /mnt/names/{number}\n"
                       f"/create /mnt/names/{number} </names{number} >/ticks\n"
                       "xargs </ticks -n 1000\n")
            cases.append(f"{kind}, {name}")
        script += "umount /mnt\n"

    console = guest.boot(
        kernels.with_filesystems(patched), script, files,
        emulators.qemu(disks=volumes.create(folder), count_instructions=True))
    return {case: statistics.median(map(int, line.split()))
            for case, line in zip(cases, console.output, strict=True)}


def main() -> int:
    lists = paths.lists(further=True)
    casefold.system_calls(lists)
    casefold.patched_kernel(lists)
    casefold.real_tree()
    casefold.functions()
    functions()
    utf8only.creation()
    utf8only.scan()
    before, after = creation(False), creation(True)
    table("instructions per creation", {
        case: {"before": before[case], "after": after[case],
               "change": f"{after[case] / before[case] - 1:+.1%}"} for case in before})
    return 0


if __name__ == "__main__":
    entry_point(main)
