# SPDX-License-Identifier: GPL-2.0
"""The checkout, and its folder for output."""

import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = ROOT / "build"
SELFTESTS = ROOT / "tools/testing/selftests/utf8lookup"
GUEST = ROOT / "tools/testing/guest"


def fresh(path: Path) -> Path:
    """Make @path an empty directory."""
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir(parents=True)
    return path
