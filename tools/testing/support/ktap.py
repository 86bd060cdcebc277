# SPDX-License-Identifier: GPL-2.0
"""Reading results from KTAP."""

import enum
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import pytest

from base.errors import tail


class Status(enum.Enum):
    PASSED = "passed"
    FAILED = "failed"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class Result:
    name: str
    status: Status = Status.PASSED
    detail: str = ""


# What the running test has checked, for plugin.py's summary
checked: list[Result] = []


def parse_ktap(lines: Iterable[str]) -> list[Result]:
    """The innermost results.  Anything short of whole KTAP is a failure."""
    results: list[Result] = []
    planned: dict[int, int] = {}
    seen: Counter[int] = Counter()
    comments: list[str] = []

    def close(depth: int) -> None:
        plan, count = planned.pop(depth, None), seen.pop(depth, 0)
        # Older kernels plan no count for the parameters of a KUnit case.
        assert plan == count or (plan is None and depth), \
            f"{count} results for a plan of {plan}:\n" + tail("\n".join(comments))

    for line in lines:
        depth = len(line) - len(line.lstrip())
        if plan := re.fullmatch(r"\s*1\.\.(\d+).*", line):
            planned[depth] = int(plan[1])
        elif test := re.fullmatch(
                r"\s*(not )?ok \d+ (?:- )?(.*?)(?: # SKIP ?(.*))?", line):
            inner = [other for other in {*planned, *seen} if other > depth]
            for other in inner:
                close(other)
            seen[depth] += 1
            if test[1]:
                results.append(Result(test[2], Status.FAILED,
                                      tail("\n".join(comments))))
            elif not inner:
                results.append(Result(test[2]) if test[3] is None else
                               Result(test[2], Status.SKIPPED, test[3]))
            comments = []
        else:
            comments.append(line)

    for depth in {0, *planned, *seen}:
        close(depth)
    assert results, "no test ran:\n" + tail("\n".join(comments))
    return results


def check_ktap(lines: Iterable[str], *must_run: str) -> list[Result]:
    """Fail if a case has, or if one of those that @must_run is missing or skipped."""
    __tracebackhide__ = True  # noqa: F841
    results = parse_ktap(lines)
    checked.extend(results)
    failed = [result for result in results if result.status == Status.FAILED]
    if failed:
        pytest.fail(f"failed KTAP cases: {', '.join(result.name for result in failed)}" + "".join(
            f"\n\n{result.detail}\nnot ok {result.name}" for result in failed))
    missing = {*must_run} - {result.name for result in results if result.status == Status.PASSED}
    assert not missing, f"these KTAP cases did not run: {', '.join(missing)}"
    return results
