# SPDX-License-Identifier: GPL-2.0
"""Earlier releases, from the checkout's history, and this one's packages."""

import os
import re
from pathlib import Path

import pytest

from base.cache import digest, locked
from base.paths import BUILD, ROOT, fresh
from base.process import attempt, run

RELEASES = {"1.1.0": "a3db7d6", "1.2.0": "05f0eac", "1.3.0": "4ee14c0", "1.4.0": "e6a30f0",
            "1.5.0": "3ef3b2d", "1.6.0": "f2bffa9"}
LAST_RELEASE = [*RELEASES][-1]
VERSION = re.findall('PACKAGE_VERSION="(.*)"', (ROOT / "dkms.conf").read_text())[0]


def unpack_release(version: str, folder: Path) -> Path:
    if attempt("git", "cat-file", "-e", RELEASES[version], cwd=ROOT)[0]:
        lack = f"this checkout's history lacks version {version}; run git fetch --unshallow"
        if os.environ.get("CI"):
            pytest.fail(lack)
        pytest.skip(lack)
    run("git", "archive", "--prefix=old/", "-o", folder / "old.tar", RELEASES[version], cwd=ROOT)
    run("tar", "-xf", "old.tar", cwd=folder)
    return folder / "old"


def packages() -> dict[str, Path]:
    """What make deb builds, by name.  All tests share one build."""
    key = digest(run("sh", "-c", "git ls-files -coz --exclude-standard | xargs -0 cksum; true",
                     cwd=ROOT))
    folder = BUILD / f"packages-{key}"
    with locked(BUILD / "packages"):
        if not folder.exists():
            output = run("sh", "scripts/debian/build.sh", cwd=ROOT)
            partial = fresh(BUILD / "packages.partial")
            run("cp", *re.findall(r"(?m)^build/.*\.deb$", output), partial, cwd=ROOT)
            partial.rename(folder)
    return {file.name.partition("_")[0]: file for file in folder.iterdir()}
