# SPDX-License-Identifier: GPL-2.0
"""Usage: python3 -m suites NAME=MODULE.FUNCTION...; make takes those from scripts/suites.mk."""

import pkgutil
import sys

from base.errors import entry_point

from .runner import run_suites


def main() -> int:
    suites = dict(word.split("=") for word in sys.argv[1:])
    return not run_suites({name: pkgutil.resolve_name(f"suites.{function}")
                           for name, function in suites.items()})


entry_point(main)
