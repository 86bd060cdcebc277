# SPDX-License-Identifier: GPL-2.0
"""Usage: python3 -m suites SUITE...; testing.rst describes the suites."""

import io
import itertools
import sys
from collections.abc import Callable

from base.errors import Failure, entry_point

from .results import Suite, run_jobs
from . import (casefold, filesystems, guests, host, in_tree, install, kfuncs, lint,
                     mutants, objects, package, systemd, utf8only)

SUITES: dict[str, Callable[[], Suite]] = {
    "host": host.library,
    "objects": objects.objects,
    "kunit": guests.kunit,
    "selftest": lambda: itertools.chain(guests.selftest(), kfuncs.basic(), utf8only.basic()),
    "folding": casefold.basic,
    "fuzz": host.fuzz,
    "cross": host.cross,
    "avx512": guests.avx512,
    "stock": lambda: itertools.chain(guests.other_stock(), kfuncs.other_stock()),
    "install": install.install,
    "systemd": systemd.with_systemd,
    "fs": filesystems.filesystems,
    "utf8only": utf8only.utf8only,
    "casefold": casefold.casefold,
    "package": package.package,
    "7.3": guests.newest,
    "clang": guests.clang,
    "in-tree": in_tree.in_tree,
    "coverage": host.coverage,
    "mutants": mutants.mutants,
    "exhaustive": host.exhaustive,
    "lint": lint.lint,
}


def main() -> int:
    assert isinstance(sys.stdout, io.TextIOWrapper)
    sys.stdout.reconfigure(line_buffering=True)
    for name in sys.argv[1:]:
        if name not in SUITES:
            raise Failure(f"no suite {name}; there are: all ci {' '.join(SUITES)}")
    return not run_jobs(job for name in sys.argv[1:] for job in SUITES[name]())


entry_point(main)
