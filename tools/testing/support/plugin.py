# SPDX-License-Identifier: GPL-2.0
"""The suites as marks, the kernels as a fixture, and what pytest reports of guests."""

import re
from collections import Counter

import pytest

from base.paths import BUILD, fresh
from support import ktap
from support.cases import KERNELS, SUITES
from vm import guest
from vm.kernels import HOST, X86_64


def pytest_configure(config):
    for name in SUITES:
        config.addinivalue_line("markers", f"{name}: a suite of scripts/suites.mk")


def suites_of(item):
    return [name for name in SUITES if item.get_closest_marker(name)]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """make installs packages by suite, so each test needs one, and CI has to know of it."""
    for item in items:
        groups = {group for name in suites_of(item) for group in SUITES[name]}
        is_slow = suites_of(item) and item.get_closest_marker("slow")
        if not is_slow and not groups & {"lint", "basic", "ci"}:
            raise pytest.UsageError(f"{item.nodeid} has to be in a suite of scripts/suites.mk, "
                                    "and unless it is slow, in one of the group ci")
        if HOST != X86_64 and "basic" not in groups:
            item.add_marker(pytest.mark.skip("it needs an x86-64 host"))
    items.sort(key=lambda item: [*SUITES].index(suites_of(item)[0]))


@pytest.fixture
def kernel(request):
    return KERNELS[getattr(request, "param", "stock")]()


def logs_of(item):
    name = item.nodeid.rpartition("/")[2].replace(".py::", "/")
    return BUILD / "logs" / re.sub(r"[^\w./-]+", "_", name).rstrip("_")


def pytest_runtest_setup(item):
    guest.logs = logs_of(item)
    if guest.logs.exists():
        fresh(guest.logs)
    ktap.checked.clear()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    if report.failed and (logs := sorted(logs_of(item).glob("*.log"))):
        report.sections.append(("The guests' consoles", "\n".join(map(str, logs))))
    if call.when == "call" and ktap.checked:
        counts = Counter(result.status.value for result in ktap.checked)
        for properties in (item.user_properties, report.user_properties):
            properties += [*counts.items(), *(
                ("skip", f"{result.name}: {result.detail}") for result in ktap.checked
                if result.status == ktap.Status.SKIPPED)]


def pytest_terminal_summary(terminalreporter):
    """A test counts once, however many KTAP cases it holds."""
    counts, skips = Counter(), Counter()
    for report in terminalreporter.getreports("passed") + terminalreporter.getreports("failed"):
        for name, value in report.user_properties:
            if name == "skip":
                skips[value] += 1
            else:
                counts[name] += value
    for reason, count in skips.items():
        terminalreporter.line(f"SKIPPED KTAP case [{count}] {reason}")
    if counts:
        terminalreporter.line("Within these tests, KTAP cases: " + ", ".join(
            f"{count} {status}" for status, count in counts.items()))


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not session.exitstatus and reporter.stats.get("skipped") and \
            not reporter.stats.get("passed") and not hasattr(session.config, "workerinput"):
        reporter.line("\nNone of these tests could run, which is a failure.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
