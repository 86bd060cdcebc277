# SPDX-License-Identifier: GPL-2.0
"""Run suites side by side, each in a process of its own, and add up their results."""

import contextlib
import io
import multiprocessing
import os
import time
import traceback
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

from base.errors import Failure

from .results import Job, Result, Skip, Status, Suite, require

# Each may have a guest in memory, and a kernel build that uses every CPU.
MOST_AT_ONCE = 4


def summary(counts: Counter[Status]) -> str:
    return ", ".join(f"{counts[status]} {status.value}" for status in Status
                     if counts[status] or status != Status.SKIPPED)


def run_job(name: str, job: Job) -> Counter[Status]:
    """The report is printed in one piece, since other suites print too."""
    start = time.monotonic()
    with contextlib.redirect_stdout(io.StringIO()) as report:
        try:
            results = job()
            require(results != [], "no test ran")
        except Skip as reason:
            results = [Result(name, Status.SKIPPED, str(reason))]
        except Failure as failure:
            results = [Result(name, Status.FAILED, str(failure))]
        except Exception:
            results = [Result(name, Status.FAILED, traceback.format_exc())]
        for result in results or []:
            if result.status != Status.PASSED:
                print(f"    {result.status.name} {result.name}: {result.detail}")
    counts = Counter(result.status for result in results or [Result(name)])
    print(f"[{time.monotonic() - start:3.0f} s] {name} ({summary(counts)})\n{report.getvalue()}",
          end="", flush=True)
    return counts


def run_suite(name: str, suite: Callable[[], Suite]) -> Counter[Status]:
    counts: Counter[Status] = Counter()
    try:
        for description, job in suite():
            counts += run_job(description, job)
    except Exception:
        print(f"FAILED {name}: {traceback.format_exc()}", flush=True)
        counts[Status.FAILED] += 1
    if not counts[Status.PASSED] and not counts[Status.FAILED]:
        print(f"FAILED {name}: none of its tests could run", flush=True)
        counts[Status.FAILED] += 1
    return counts


def run_suites(suites: dict[str, Callable[[], Suite]]) -> bool:
    """One suite runs on each CPU.  Returns true if no test failed."""
    with ProcessPoolExecutor(min(len(os.sched_getaffinity(0)), MOST_AT_ONCE),
                             multiprocessing.get_context("fork")) as pool:
        total = sum(pool.map(run_suite, suites, suites.values()), Counter[Status]())
    print(summary(total))
    return not total[Status.FAILED]
