# SPDX-License-Identifier: GPL-2.0
"""Whether make report measures truly: User-Mode Linux runs its code at native speed."""

import re

from vm import emulators, kernels, report

from . import inputs
from .tables import table
from .timing import Pool, module

SIZE = 4 * inputs.KIB
# The text, the implementation, and the speed at that size
ROW = r"(?m)^(ASCII|1-\d bytes) +(\w+)(?: +\d+){3} +(\d+) +\d+ +\d+$"


def beside_user_space() -> None:
    said = report.boot(kernels.built("6.12", kernels.UML), report.COMMAND, emulators.user_mode([]))
    print(said, end="\n\n")
    rows: dict[str, dict[str, float]] = {}
    for text, impl, speed in re.findall(ROW, said):
        pool = Pool(inputs.random_pool(inputs.RANDOM_SETS[text], SIZE), shuffled=True, copied=True)
        ours = SIZE * 1000 / pool.race({impl: module(impl)})[impl].median
        rows.setdefault(text, {})[impl] = int(speed) / ours
    table("4 KiB: the report's speed / that of make bench", rows)
