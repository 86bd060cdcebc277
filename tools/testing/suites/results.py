# SPDX-License-Identifier: GPL-2.0
"""Test results, and reading them from KTAP."""

import enum
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from base.errors import Failure, tail


class Status(enum.Enum):
    PASSED = "passed"
    FAILED = "failed"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class Result:
    name: str
    status: Status = Status.PASSED
    detail: str = ""


class Skip(Exception):
    """This machine or checkout cannot run a job.  A missing package is no such reason."""


# A job that returns nothing is one test, which passes unless it raises.
Job = Callable[[], list[Result] | None]
Suite = Iterator[tuple[str, Job]]


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


def require_passed(results: list[Result], *names: str) -> None:
    """Insist on tests that would otherwise be missing or skipped unnoticed."""
    ran = {result.name for result in results if result.status != Status.SKIPPED}
    missing = [name for name in names if name not in ran]
    require(not missing, f"these tests did not run: {', '.join(missing)}")


def parse_ktap(lines: Iterable[str]) -> list[Result]:
    """The innermost results.  Anything short of whole KTAP is a failure."""
    results: list[Result] = []
    planned: dict[int, int] = {}
    seen: Counter[int] = Counter()
    comments: list[str] = []

    def close(depth: int) -> None:
        plan, count = planned.pop(depth, None), seen.pop(depth, 0)
        # Older kernels plan no count for the parameters of a KUnit case.
        require(plan == count or (plan is None and depth),
                f"{count} results for a plan of {plan}:\n"
                + tail("\n".join(comments)))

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
    require(results, "no test ran:\n" + tail("\n".join(comments)))
    return results
