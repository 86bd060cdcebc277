# SPDX-License-Identifier: GPL-2.0
"""Change one place in a copy of the checkout, and run some of the copy's own tests.

A table gives, for a file and for the tests that pytest -k selects, the changes that those have to
notice.  A change is a condition, which is made false, or a pair of the old text and the new.
"""

import functools
import os
import re
import sys
from pathlib import Path

from base.paths import BUILD, ROOT
from base.process import attempt
from support.scratch import copy_checkout

Table = dict[tuple[str, str], list[str | tuple[str, str]]]
COPY = BUILD / f"mutant-{os.environ.get('PYTEST_XDIST_WORKER', 'main')}"


def mutate(file: str, text: str) -> Path:
    copy_checkout(COPY)
    if text != (COPY / file).read_text():
        (COPY / file).write_text(text)
    return COPY


def run_tests(file: str, text: str, tests: str) -> tuple[int, str]:
    selection, _, check = tests.partition(":")
    # Some conditions of check.c only keep it within a block, so ASan watches those.
    asan = {"EXTRA": "-fsanitize=address", "ASAN_OPTIONS": "detect_leaks=0"}
    environment = {name: value for name, value in os.environ.items() if "PYTEST" not in name}
    return attempt("timeout", 600, sys.executable, "-m", "pytest", "-xq", "-k", selection,
                   "--ignore=tools/testing/mutants", cwd=mutate(file, text),
                   env={**environment, "WERROR": "", "COPY_CHECK": check,
                        **(asan if file.endswith("/check.c") else {})})


@functools.cache
def require_original_passes(file: str, tests: str) -> None:
    status, output = run_tests(file, (ROOT / file).read_text(), tests)
    assert not status, f"the original fails:\n{output}"


def is_noticed(file: str, text: str, tests: str) -> bool:
    require_original_passes(file, tests)
    status, output = run_tests(file, text, tests)
    assert not re.search(r"\.[ch]:\d+:\d+: error", output), f"the mutant does not build:\n{output}"
    return bool(status)
