# SPDX-License-Identifier: GPL-2.0
"""Kernel trees of a test's own, and the series for them."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from base.cache import CACHE
from base.paths import ROOT
from base.process import attempt, run
from vm import kernels

VERSIONS = ("6.1", "6.12", "7.3")
NO_IDENTITY = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1", "GIT_DIR": "/nowhere"}


def state(tree: Path) -> str:
    return run("find", tree, "-type", "f", "-printf", "%p %i %T@\n")


@contextmanager
def linked(version: str) -> Iterator[Path]:
    """A tree of our own, with room for other files beside it."""
    source = kernels.source(version)
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        kernels.link_tree(source, Path(name, "tree"))
        yield Path(name, "tree")


def write(tree: Path, folder: Path, *parts: str, **environment: str) -> list[Path]:
    """The cover letter comes first."""
    run(sys.executable, "-B", "-m", "series", "write", tree, folder, *parts,
        env={**NO_IDENTITY, **environment, "PYTHONPATH": str(ROOT / "tools")})
    return sorted(folder.glob("*.patch"))


def same_trees(one: Path, other: Path, *options: str) -> None:
    run("diff", "-rq", "--no-dereference", *options, one, other)


def refused(pattern: str, *command: object) -> str:
    status, output = attempt(*command)
    assert status and re.search(pattern, output), f"no refusal like {pattern}: {output}"
    return output
