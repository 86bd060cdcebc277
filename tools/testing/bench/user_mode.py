# SPDX-License-Identifier: GPL-2.0
"""Real time inside a patched kernel: User-Mode Linux runs its code natively."""

import re
import tempfile
from pathlib import Path

from base.errors import Failure
from base.process import run
from vm import emulators, guest, kernels, modules

from . import ext4, paths, timing
from .casefold import LARGE
from .ext4 import STAGES
from .tables import Sample, table

# Where each contender looks.  The second runs without the quick path.
HITS = {"not casefolded": "a", "trie": "b", "patched": "b"}
MISSES = HITS | {"patched, hash-only": "c"}


def lookups(lists: dict[str, list[bytes]]) -> None:
    kernel = kernels.built("6.12", kernels.UML, patched=True)
    address = re.findall(r"(\w+) . utf8_quick_table\n", run("nm", kernel.image))[0]
    large = [paths.one_directory(some, LARGE) for some in lists.values()]
    script = "".join(f"mkdir /{disk}\nmount -t ext4 /dev/ubd{disk} /{disk}\n" for disk in "abc")
    with tempfile.TemporaryDirectory() as name:
        disks = [ext4.make_disk(Path(name, disk), STAGES[stage], {
            f"miss{number}": names for number, names in enumerate(large)})
            for disk, stage in zip("abc", ("not casefolded", "before", "hash-only"))]
        files = [timing.make("bench", "lookups"),
                 *modules.from_folder(kernel, Path(__file__).with_name("in_kernel"))]
        for number, some in enumerate(lists.values()):
            files += [paths.write(Path(name, f"hit{number}"), some),
                      paths.write(Path(name, f"miss{number}"), paths.sample(large[number]))]
            script += (f"/lookups /a/hit{number} create </hit{number}\n"
                       f"/lookups /b/hit{number} casefold create </hit{number}\n")
            for kind, contenders in (("hit", HITS), ("miss", MISSES)):
                dirs = ",".join(f"/{disk}/{kind}{number}" for disk in contenders.values())
                script += (f"ls {dirs.replace(',', ' ')} >/dev/null\n"
                           f"tr '\\n' '\\0' </{kind}{number} >/list\n"
                           f"insmod /lookup_times.ko list=/list dirs={dirs} old=1 "
                           f"miss={int(kind == 'miss')} table=0x{address}\nrmmod lookup_times\n")
            dirs = ",".join(f"/{disk}/miss{number}" for disk in HITS.values())
            script += (f"insmod /lookup_times.ko dirs={dirs} old=1 table=0x{address}\n"
                       "rmmod lookup_times\n")
        console = guest.boot(kernel, script, files, emulators.user_mode(disks))

    ticks = [float(count) for count in re.findall(r"(?m)^ticks: (\d+)", console.text)]
    if not ticks or not all(ticks):
        raise Failure("a lookup in the kernel had the wrong result")
    rounds = len(ticks) // len(lists) // (2 * len(HITS) + len(MISSES))
    tables: dict[str, dict[str, dict[str, str | Sample]]] = {}
    for case in lists:
        for title, contenders in (("cached path", HITS), (f"miss among {LARGE:,} names", MISSES),
                                  ("listing them, for each name", HITS)):
            count = len(contenders)
            times = [Sample(ticks[i:rounds * count:count]) for i in range(count)]
            del ticks[:rounds * count]
            tables.setdefault(title, {})[case] = {
                **{who: f"{sample.median:,.0f}" for who, sample in zip(contenders, times)},
                "trie / last": times[1] / times[-1], "last / first": times[-1] / times[0]}
    for title, rows in tables.items():
        table(f"{title}, TSC ticks", rows)
