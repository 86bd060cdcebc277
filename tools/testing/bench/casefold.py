# SPDX-License-Identifier: GPL-2.0
"""make run-casefold: what a casefolded lookup costs on ext4, before and after."""

import ctypes
import tempfile
from pathlib import Path

from base.errors import entry_point, say
from base.process import run
from vm import emulators, guest, kernels, modules, volumes
from vm.kernels import Kernel

from . import inputs, paths, timing
from .tables import Rows, table

CALLS = ("cached stat", "the same in upper case", "a name that is not there", "creation")
FUNCTIONS = ("casefold", "casefold_hash", "strncasecmp", "strncasecmp_folded")
TREE = "Documentation/devicetree/bindings"
STAGES = {"not casefolded": "plain", "before": "folded", "after": "folded"}


def count(kernel: Kernel, cases: dict[str, str], files: list[Path],
          stages: dict[str, str]) -> dict[str, dict[str, list[int]]]:
    """What lookups.c prints, given each case's words, by stage and case."""
    drivers = kernel.modules(*volumes.EXT4_DRIVERS)
    ours = modules.with_casefold(kernel) if "before" in stages else []
    script = guest.insmod(drivers) + "mkdir /mnt\n"
    with tempfile.TemporaryDirectory() as name:
        # A new volume for each stage, and all alike, down to the seed of their hashes.
        disks = [Path(name, letter) for letter in "abc"[:len(stages)]]
        run(*volumes.KINDS["ext4-strict"][0].split(), "-b", "4096", "-N", "150000", "-E",
            "encoding=utf8,encoding_flags=strict,hash_seed=" + "-".join(
                "1" * digits for digits in (8, 4, 4, 4, 12)), disks[0], "512M")
        for disk, (stage, kind) in zip(disks, stages.items()):
            if not disk.exists():
                run("cp", "--sparse=always", disks[0], disk)
            script += guest.insmod(ours) * (stage == "after")
            script += f"mount -t ext4 -o noinit_itable /dev/vd{disk.name} /mnt\n"
            script += "".join(f"/lookups {kind} /mnt/{number} {words}\n"
                              for number, words in enumerate(cases.values()))
            script += "umount /mnt\n"
        lines = iter(guest.boot(
            kernel, script, [*drivers, *ours, timing.make("bench", "lookups"), *files],
            emulators.qemu(disks=disks, count_instructions=True), timeout=3600).output)
    return {stage: {case: [int(word) for word in next(lines).split()] for case in cases}
            for stage in stages}


def count_calls(kernel: Kernel, lists: dict[str, list[bytes]],
                stages: dict[str, str]) -> dict[str, dict[str, list[int]]]:
    with tempfile.TemporaryDirectory() as name:
        files = [Path(name, f"list{number}") for number in range(len(lists))]
        for file, some in zip(files, lists.values()):
            file.write_bytes(b"\n".join(some) + b"\n")
        return count(kernel, {case: f"</{file.name}" for case, file in zip(lists, files)},
                     files, stages)


def gains(counts: dict[str, dict[str, list[int]]], column: int) -> Rows:
    return {case: {stage: f"{counts[stage][case][column]:,}" for stage in counts} | {
        "before / after": counts["before"][case][column] / after[column]}
        for case, after in counts["after"].items()}


def system_calls(lists: dict[str, list[bytes]]) -> None:
    kernel = kernels.stock("6.12")
    counts = count_calls(kernel, lists, STAGES)
    print(f"Linux {kernel.release}, strict ext4: median instructions of a system call\n")
    for column, call in enumerate(CALLS):
        table(call, gains(counts, column))


def patched_kernel(lists: dict[str, list[bytes]]) -> None:
    plain, folded = count_calls(kernels.with_filesystems(patched=True), lists,
                                {"not casefolded": "plain", "patched": "folded"}).values()
    table("cached stat, patched kernel", {
        case: {"not casefolded": plain[case][0], "casefolded": folded[case][0],
               "ratio": folded[case][0] / plain[case][0]} for case in lists})


def real_tree() -> None:
    with tempfile.TemporaryDirectory() as name:
        archive = Path(name, "tree.tar")
        files = run("tar", "-C", kernels.source("6.12"), "-cvf", archive, TREE).count("\n")
        counts = count(kernels.stock("6.12"),
                       {f"{files:,} names": "'tar -xf /tree.tar' 'du -s . >/dev/null'"},
                       [archive], STAGES)
    for column, what in enumerate(("unpacking a real tree", "walking it")):
        table(what, gains(counts, column))


def with_folding(name: bytes) -> bytes:
    """An input for unicode.c."""
    folded = ctypes.create_string_buffer(1024)
    timing.library().fold_name(name, ctypes.c_size_t(len(name)), folded, ctypes.c_size_t(1024))
    return bytes([len(name)]) + name + folded.value + b"\0"


def functions() -> None:
    names = {kind: some[:10000] for kind, some in inputs.name_pools().items()}
    pools = {kind: timing.Pool([*map(with_folding, some)], align=1) for kind, some in names.items()}
    for function in FUNCTIONS:
        timing.before_and_after(f"utf8_{function}()", f"utf8_{function}", pools)
    times = timing.Pool([b"a"]).race({"table": timing.Contender("build_table")})["table"]
    print(f"Building the table takes {times.median / 1e6:.0f} ms.\n")


def main() -> int:
    lists = paths.lists()
    say("Counting instructions in a VM")
    system_calls(lists)
    return 0


if __name__ == "__main__":
    entry_point(main)
