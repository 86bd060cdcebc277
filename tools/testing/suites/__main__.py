# SPDX-License-Identifier: GPL-2.0
"""Usage: python3 -m suites SUITE...; testing.rst describes the suites."""

import sys
from collections.abc import Callable

from base.errors import Failure, entry_point

from . import (casefold, fat, filesystems, guests, hash_only, host, in_tree, install, kfuncs,
               kunit_py, lint, manual, mutants, objects, other_kernels, package, parts, refusals,
               samba, series, share, systemd, utf8only)
from .results import Suite
from .runner import run_suites

SUITES: dict[str, Callable[[], Suite]] = {
    "kunit-small": guests.kunit_small,
    "library": host.library,
    "neon": host.neon,
    "module": guests.selftest,
    "manual": manual.examples,
    "casefold-compare": casefold.comparison,
    "kunit": guests.kunit,
    "objects": objects.objects,
    "commands": host.commands,
    "tooling": host.tooling,
    "kfuncs": kfuncs.kfuncs,
    "utf8only-basic": utf8only.basic,
    "casefold-volumes": casefold.on_volumes,
    "casefold-attach": casefold.attaching,
    "fat": fat.fat,
    "hash-only": hash_only.hash_only,
    "fuzz": host.fuzz,
    "other-cpus": host.other_cpus,
    "avx512": guests.avx512,
    "other-stock": guests.other_stock,
    "install": install.install,
    "systemd": systemd.with_systemd,
    "patches": filesystems.filesystems,
    "utf8only": utf8only.utf8only,
    "casefold-kernels": casefold.other_kernels,
    "samba": samba.with_samba,
    "share": share.share,
    "package": package.package,
    "7.3": guests.newest,
    "clang": guests.clang,
    "series": series.series,
    "parts": parts.parts,
    "other-kernels": other_kernels.other_kernels,
    "kunit-py": kunit_py.kunit_py,
    "in-tree": in_tree.in_tree,
    "coverage": host.coverage,
    "mutants": mutants.mutants,
    "refusals": refusals.refusals,
    "exhaustive": host.exhaustive,
    "lint": lint.lint,
}


def main() -> int:
    for name in sys.argv[1:]:
        if name not in SUITES:
            raise Failure(f"no suite {name}; there are: all ci fs {' '.join(SUITES)}")
    return not run_suites({name: SUITES[name] for name in sys.argv[1:]})


entry_point(main)
