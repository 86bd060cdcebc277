# SPDX-License-Identifier: GPL-2.0
"""Print where Debian's newest kernel source is unpacked, for make series."""

from base.errors import entry_point

from . import kernels


def main() -> int:
    print(kernels.source(kernels.newest_series()))
    return 0


entry_point(main)
