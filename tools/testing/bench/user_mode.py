# SPDX-License-Identifier: GPL-2.0
"""Real time inside a patched kernel: User-Mode Linux runs its code natively."""

import random
import re
import tempfile
from pathlib import Path

from base.errors import Failure
from base.process import run
from programs import images
from vm import emulators, guest, kernels, modules

from . import ext4, paths, timing
from .casefold import LARGE
from .ext4 import STAGES
from .tables import Sample, table

# Where each contender looks.  "trie" runs without the quick path.  "ordinary" is a directory
# without the flag on a volume that can casefold, and "plain" one on a volume that cannot.
ALL = {"ordinary": "a", "trie": "b", "plain": "d", "patched": "b"}
# A search of the whole directory would wipe the caches between the others' passes.
SEARCHING = {"ordinary": "a", "trie": "b", "patched": "b"}
HASH_ONLY = {"ordinary": "a", "plain": "d", "hash-only": "c"}
# By title: the directories, the list, the contenders, and how lookup_times.c is to call
CALLS = {"cached path": ("hit", "hit", ALL, "old=1 list=/list"),
         "miss, with the search": ("large", "few", SEARCHING, "old=1 list=/list miss=1"),
         "miss": ("large", "many", HASH_ONLY, "list=/list miss=1"),
         "the same miss again": ("large", "many", HASH_ONLY, "list=/list miss=1 repeat=1"),
         "listing, for each name": ("large", "few", ALL, "old=1")}


def make_disks(folder: Path, listings: dict[str, list[bytes]]) -> list[Path]:
    disks = [ext4.make_disk(folder / disk, STAGES[stage], dict(listings)) for disk, stage in
             zip("abcd", ("not casefolded", "before", "hash-only", "not casefolded"))]
    images.debugfs(disks[-1], "feature -casefold")
    return disks


def lookups(lists: dict[str, list[bytes]]) -> None:
    kernel = kernels.built("6.12", kernels.UML, patched=True)
    address = re.findall(r"(\w+) . utf8_quick_table\n", run("nm", kernel.image))[0]
    large = {case: paths.one_directory(some, LARGE) for case, some in lists.items()}
    large |= paths.numbered(LARGE)
    script = "".join(f"mkdir /{disk}\nmount -t ext4 /dev/ubd{disk} /{disk}\n" for disk in "abcd")
    races = []
    with tempfile.TemporaryDirectory() as name:
        disks = make_disks(Path(name), {f"large{number}": names
                                        for number, names in enumerate(large.values())})
        files = [timing.make("bench", "lookups"),
                 *modules.from_folder(kernel, Path(__file__).with_name("in_kernel"))]
        for number, (case, names) in enumerate(large.items()):
            files += [paths.write(Path(name, f"few{number}"), paths.sample(names)[:11]),
                      paths.write(Path(name, f"many{number}"), random.Random(1).sample(names, 200))]
            if case in lists:
                files.append(paths.write(Path(name, f"hit{number}"), lists[case]))
                script += "".join(f"/lookups /{disk}/hit{number} {'casefold' * (disk == 'b')} "
                                  f"create </hit{number}\n" for disk in "abd")
            for title, (kind, which, contenders, options) in CALLS.items():
                if kind == "large" or case in lists:
                    dirs = [f"/{disk}/{kind}{number}" for disk in contenders.values()]
                    script += (f"ls {' '.join(dirs)} >/dev/null\n"
                               f"tr '\\n' '\\0' </{which}{number} >/list\n"
                               f"insmod /lookup_times.ko dirs={','.join(dirs)} {options} "
                               f"table=0x{address}\nrmmod lookup_times\n")
                    races.append((title, case, contenders))
        console = guest.boot(kernel, script, files, emulators.user_mode(disks))

    ticks = [float(count) for count in re.findall(r"(?m)^ticks: (\d+)", console.text)]
    if not ticks or not all(ticks):
        raise Failure("a lookup in the kernel had the wrong result")
    rounds = len(ticks) // sum(len(contenders) for _, _, contenders in races)
    tables: dict[str, dict[str, dict[str, str | Sample]]] = {}
    for title, case, contenders in races:
        count = len(contenders)
        times = {who: Sample(ticks[i:rounds * count:count]) for i, who in enumerate(contenders)}
        del ticks[:rounds * count]
        ours = [*contenders][-1]
        tables.setdefault(title, {})[case] = {
            **{who: f"{sample.median:,.0f}" for who, sample in times.items()},
            **{f"{one} / {other}": times[one] / times[other] for one, other in (
                ("ordinary", "plain"), ("trie", ours), (ours, "ordinary"))
               if one in times and other in times}}
    allocation = Sample([*map(float, re.findall(r"(?m)^allocation: (\d+)", console.text))])
    print(f"A stock ext4's buffer for hashing a name takes {allocation} ticks.\n")
    for title, rows in tables.items():
        table(f"{title}, TSC ticks", rows)
