# SPDX-License-Identifier: GPL-2.0
"""make bench-fs [PARTS=...]: what casefolding and the patches gain, and what the commands cost."""

import sys
from collections.abc import Callable

from base.errors import Failure, entry_point

from . import casefold, fat, paths, ports, report, samba, user_mode, utf8casefold, utf8only, wine
from .timing import cpu


def main() -> int:
    usual, further = paths.lists(), paths.lists(further=True)
    first = next(iter(usual.values()))
    parts: dict[str, list[Callable[[], None]]] = {
        "casefold": [lambda: casefold.system_calls(further), casefold.real_tree],
        "large": [lambda: casefold.large_directories(usual)],
        "listing": [lambda: casefold.listings(usual)],
        "wine": [wine.calls],
        "samba": [lambda: samba.shares(first)],
        "patched": [lambda: casefold.patched_kernel(further)],
        "uml": [lambda: user_mode.lookups(usual)],
        "report": [report.beside_user_space],
        "fat": [lambda: fat.system_calls(usual)],
        "ports": [lambda: ports.system_calls(usual)],
        "functions": [casefold.functions, fat.functions],
        "utf8casefold": [lambda: utf8casefold.command(first)],
        "utf8only": [utf8only.creation, utf8only.scan],
    }
    if unknown := set(sys.argv[1:]) - set(parts):
        raise Failure(f"no part {unknown.pop()}; there are: {' '.join(parts)}")
    print(cpu(), end="\n\n")
    for name in sys.argv[1:] or parts:
        for measure in parts[name]:
            measure()
    return 0


if __name__ == "__main__":
    entry_point(main)
