# SPDX-License-Identifier: GPL-2.0
"""The module's sources in user space."""

import os
import re
import sys
import unittest
from collections.abc import Callable
from functools import partial
from pathlib import Path

from base.errors import tail
from base.paths import BUILD, ROOT, fresh
from base.process import run
from programs.build import make_host, make_with_unicode

from .results import Result, Status, Suite, parse_ktap, require, require_passed

QUICK = ("states", "parted", "spans", "dense", "random", "words", "pairs", "strings_2",
         "long", "stretches", "positions", "text")
SANITIZERS = ("CC=clang",
              "EXTRA=-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all")


def unit_tests(module: str) -> list[Result]:
    outcome = unittest.TestResult()
    unittest.defaultTestLoader.loadTestsFromName(
        f"host.{module}").run(outcome)
    others = [Result(test.id(), Status.FAILED, text)
              for test, text in outcome.failures + outcome.errors]
    others += [Result(test.id(), Status.SKIPPED, why)
               for test, why in outcome.skipped]
    return [Result(module)] * (outcome.testsRun - len(others)) + others


def exact(*tests: str) -> list[Result]:
    program = make_host("host-test", "exact")
    return parse_ktap(run(program, *tests).splitlines())


def state_search() -> None:
    ours = {f"{state}={place}" for state, place in re.findall(
        r"(?m)^\t(\w+)\t+= (\d+),", (ROOT / "core/machine.h").read_text())}
    found = run(sys.executable, "-B", ROOT / "scripts/find-states.py")
    require(ours in (set(line.split()) for line in found.splitlines()), f"no {ours} in:\n{found}")


def library() -> Suite:
    yield "the search finds the state machine's positions", state_search
    yield "host library against Python", partial(unit_tests, "test_library")
    yield "the functions beyond validation against Python", partial(unit_tests, "test_text")
    yield "each check runs", partial(unit_tests, "test_checks")
    yield "host, seeded and exhaustive", partial(
        exact, *QUICK, "strings_3", "words_3", "beyond_4g", "changing")


def commands() -> Suite:
    yield "utf8only scan, and its command line", partial(unit_tests, "test_utf8only")
    yield "utf8casefold scan and status", partial(unit_tests, "test_utf8casefold")
    yield "utf8casefold copy", partial(unit_tests, "test_copy")
    yield "utf8casefold hash-only", partial(unit_tests, "test_hash_only")
    yield "hash-only on damaged volumes", partial(unit_tests, "test_damage")
    yield "hash-only and multiple-mount protection", partial(unit_tests, "test_mmp")


def tooling() -> Suite:
    yield "the test runner and make run", partial(unit_tests, "test_tools")


def exhaustive() -> Suite:
    yield "all 4-byte strings", partial(exact, "strings_4")


def emulated(triplet: str, qemu: str, impl: str, *tests: str) -> list[Result]:
    program = make_host(f"host-{qemu.split()[0]}", "exact", f"CC={triplet}-gcc", "EXTRA=-static")
    results = parse_ktap(run(*f"qemu-{qemu}".split(), program, *tests,
                             env={**os.environ, "UTF8_LOOKUP_IMPL": impl}).splitlines())
    require_passed(results, f"random {impl}")
    return results


def emulated_casefolding(triplet: str, qemu: str) -> list[Result]:
    program = make_with_unicode(f"host-{qemu}", "casefold-exact", f"CC={triplet}-gcc",
                                "EXTRA=-static")
    return parse_ktap(run(f"qemu-{qemu}", program, 1).splitlines())


def neon() -> Suite:
    yield "NEON on the host tests", partial(
        emulated, "aarch64-linux-gnu", "aarch64", "neon", *QUICK)


def other_cpus() -> Suite:
    yield "32-bit x86", partial(emulated, "i686-linux-gnu", "i386", "scalar",
                                *QUICK, "stream_beyond_4g")
    yield "x86-64 without BMI2", partial(
        emulated, "x86_64-linux-gnu", "x86_64 -cpu Nehalem", "scalar", *QUICK)
    yield "32-bit big-endian PowerPC", partial(
        emulated, "powerpc-linux-gnu", "ppc", "scalar", *QUICK)
    yield "casefolding on that PowerPC", partial(emulated_casefolding, "powerpc-linux-gnu", "ppc")
    yield "all 3-byte strings with NEON", partial(
        emulated, "aarch64-linux-gnu", "aarch64", "neon", "random", "strings_3")
    yield "arm64 without NEON", partial(emulated, "aarch64-linux-gnu", "aarch64", "scalar", *QUICK)


def run_fuzzer(make: Callable[..., Path], target: str, longest: int, runs: int) -> None:
    program = make("host-fuzz", target, *SANITIZERS)
    seconds = os.environ.get("FUZZ_SECONDS")
    output = run(program, "-seed=1", f"-max_len={longest}", "-len_control=10",
                 f"-max_total_time={seconds}" if seconds else f"-runs={runs}",
                 cwd=program.parent)
    print(tail(output, 2))


def fuzz() -> Suite:
    yield "libFuzzer with ASan and UBSan", partial(run_fuzzer, make_host, "fuzz", 600, 30000)
    yield "libFuzzer on casefolding", partial(
        run_fuzzer, make_with_unicode, "casefold-fuzz", 40, 100000)


# Every line of these has to run.  Without optimisation, each copy of an inlined function has
# branches that its constant arguments rule out, so some cannot be taken.
UNTAKEN_BRANCHES = {"branchy": 0, "stream": 0, "machine": 0, "repair": 9, "scalar": 22,
                    "utf16": 12}


def measure_coverage() -> list[Result]:
    results = []
    folder = fresh(BUILD / "host-coverage")
    program = make_host(folder.name, "exact", "EXTRA=--coverage -O0")
    run(program, *QUICK, "api")
    # The state machine has a form with BMI2, and one without.
    for cpu in ("max", "Nehalem"):
        run("qemu-x86_64", "-cpu", cpu, program, "spans", "dense", "random",
            env={**os.environ, "UTF8_LOOKUP_IMPL": "scalar"})
    output = run("gcov", "-b", "-n", *folder.glob("*.o"), *folder.glob("core/*.o"),
                 *folder.glob("arch/*/*.o"), cwd=ROOT)
    files = re.findall(r"File '(?:\./)?([^']*)'\nLines executed:(.*)\n"
                       r"(?:Branches.*\nTaken at least once:(.*))?", output)
    require(files, f"gcov reported nothing:\n{output}")
    for name, lines, branches in files:
        if not name.startswith(("/", "tools")):
            print(f"    {os.path.normpath(name):24} lines {lines:16} "
                  f"branches {branches or 'none'}")
            # The rest depends on the CPU, or runs only in a kernel.
            if (stem := Path(name).stem) in UNTAKEN_BRANCHES:
                share, total = map(float, (branches or "100% of 0").split("% of "))
                untaken = round(total * (1 - share / 100))
                results.append(Result(
                    name, Status.PASSED if lines.startswith("100") and
                    untaken <= UNTAKEN_BRANCHES[stem] else Status.FAILED,
                    f"lines {lines}, and {untaken} branches that no test takes"))
    require(len(results) == len(UNTAKEN_BRANCHES), f"gcov has missed a file:\n{output}")
    return results


def coverage() -> Suite:
    yield "line and branch coverage", measure_coverage
