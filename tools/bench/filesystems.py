# SPDX-License-Identifier: GPL-2.0
"""make bench-fs: what utf8only costs, and what the patches gain."""

import statistics

from base.errors import entry_point
from base.paths import BUILD, fresh
from vm import emulators, guest, kernels, volumes

from . import inputs, timing, utf8only
from .tables import table

FILES = 100
CREATED = ("ASCII 4-32 B", "CJK 8-64 B", "CJK 200-255 B")
MOUNT = {"ext4-strict": "-t ext4", "vfat": "-t vfat -o utf8",
         "exfat": "-t exfat -o iocharset=utf8"}


def functions() -> None:
    pools = {name: timing.Pool(names, align=1)
             for name, names in inputs.name_pools().items()}
    for title, function in (("utf8_validate()", "utf8_validate"),
                            ("utf8s_to_utf16s()", "convert_name")):
        rows = {name: pool.race({"before": timing.Contender(f"stock_{function}"),
                                 "after": timing.Contender(f"patched_{function}")})
                for name, pool in pools.items()}
        table(f"{title}, ns", {
            name: {"before": row["before"].median, "after": row["after"].median,
                   "speed-up": row["before"] / row["after"]} for name, row in rows.items()})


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
        kernels.built("6.12", kernels.X86_64, "fs", patched=patched), script, files,
        emulators.qemu(disks=volumes.create(folder), count_instructions=True))
    return {case: statistics.median(map(int, line.split()))
            for case, line in zip(cases, console.output, strict=True)}


def main() -> int:
    utf8only.creation()
    utf8only.scan()
    functions()
    before, after = creation(False), creation(True)
    table("instructions per creation", {
        case: {"before": before[case], "after": after[case],
               "change": f"{after[case] / before[case] - 1:+.1%}"} for case in before})
    return 0


if __name__ == "__main__":
    entry_point(main)
