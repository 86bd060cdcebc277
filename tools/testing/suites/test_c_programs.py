# SPDX-License-Identifier: GPL-2.0
"""The host's C programs, which compare the library with a reference: natively, and in QEMU."""

import json
import os
import re
import sys
from pathlib import Path

from pytest import mark

from base.paths import BUILD, ROOT, fresh
from base.process import run
from programs.build import make_host, make_with_unicode
from support.cases import cases
from support.ktap import check_ktap
from support.library import IMPLS, QUICK, counting_sources, need, usable

SANITIZERS = ("CC=clang",
              "EXTRA=-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all")
# The compiler's triplet, and QEMU's options
CPUS = {"arm64": ("aarch64", "aarch64"), "i386": ("i686", "i386"), "ppc": ("powerpc", "ppc"),
        "no-bmi2": ("x86_64", "x86_64 -cpu Nehalem")}


def exact(impl, *tests, cpu=""):
    if cpu:
        triplet, qemu = CPUS[cpu]
        command = [*f"qemu-{qemu}".split(), make_host(
            f"host-{triplet}", "exact", f"CC={triplet}-linux-gnu-gcc", "EXTRA=-static")]
    else:
        need(impl)
        command = [make_host("host-test", "exact")]
    check_ktap(run(*command, *tests, env={**os.environ, "UTF8_LOOKUP_IMPL": impl}).splitlines(),
               *(f"{test} {impl}" for test in tests))


@mark.parametrize("impl", IMPLS)
@cases("test", ("library", "strings_3"), ("library", "words_3"), ("library", "beyond_4g"),
       ("library", "changing"), ("exhaustive slow", "strings_4"))
def test_thorough(test, impl):
    exact(impl, test)


@mark.library
@mark.parametrize("impl", IMPLS)
def test_quick(impl):
    exact(impl, *QUICK)


@cases("cpu,impl,tests", ("neon", "arm64", "neon", "quick"),
       ("other_cpus slow", "arm64", "neon", "strings_3"),
       ("other_cpus", "arm64", "scalar", "quick"),
       ("other_cpus", "i386", "scalar", "quick"), ("other_cpus", "ppc", "scalar", "quick"),
       ("other_cpus", "i386", "scalar", "stream_beyond_4g"),
       ("other_cpus", "no-bmi2", "scalar", "quick"))
def test_emulated(cpu, impl, tests):
    exact(impl, *(QUICK if tests == "quick" else [tests]), cpu=cpu)


@mark.casefold_compare
def test_casefolding():
    program = make_with_unicode("host-test", "casefold-exact")
    check_ktap(run(program).splitlines())
    run(program, env={**os.environ, "NO_TABLE": "1"})


@mark.other_cpus
def test_casefolding_on_powerpc():
    check_ktap(run("qemu-ppc", make_with_unicode(
        "host-powerpc", "casefold-exact", "CC=powerpc-linux-gnu-gcc", "EXTRA=-static"),
        1).splitlines())


def fuzz(program, longest, runs, *options):
    seconds = os.environ.get("FUZZ_SECONDS")
    return run(program, "-seed=1", f"-max_len={longest}", "-len_control=10", *options,
               f"-max_total_time={seconds}" if seconds else f"-runs={runs}", cwd=program.parent)


@mark.fuzz
def test_fuzz():
    """The checks of a stretch are in line, so the target counts them in a build of its own."""
    output = fuzz(make_host("host-fuzz", "fuzz", *SANITIZERS,
                            f"SRC={counting_sources('fuzz')}"), 600, 30000)
    stretches = dict(re.findall(r"(?m)^(\w+) took (\d+) stretches", output))
    assert {*stretches} == usable()
    assert all(int(stretches[impl]) > 100 for impl in usable() & {"ssse3", "avx2", "avx512"})


@mark.fuzz
def test_fuzz_casefolding():
    fuzz(make_with_unicode("host-fuzz-casefold", "casefold-fuzz", *SANITIZERS), 40, 100000)


@mark.library
def test_state_search():
    ours = {f"{state}={place}" for state, place in re.findall(
        r"(?m)^\t(\w+)\t+= (\d+),", (ROOT / "core/machine.h").read_text())}
    found = run(sys.executable, "-B", ROOT / "scripts/find-states.py")
    assert ours in (set(line.split()) for line in found.splitlines()), f"no {ours} in:\n{found}"


# Without optimisation, each copy of an inlined function has branches that its constant arguments
# rule out, so some cannot be taken.  Those of impl.c depend on the CPU's model.
UNTAKEN_BRANCHES = {"impl.c": 3, "internal.h": 2, "repair.c": 9, "scalar.c": 22, "utf16.c": 43,
                    "vector_utf16.c": 2}


@mark.coverage
def test_coverage():
    folder = fresh(BUILD / "host-coverage")
    program = make_host(folder.name, "exact", "EXTRA=--coverage -O0")
    run(program, *QUICK, "api")
    # The state machine has a form with BMI2, and one without.
    for cpu in ("max", "Nehalem"):
        run("qemu-x86_64", "-cpu", cpu, program, "spans", "dense", "random",
            env={**os.environ, "UTF8_LOOKUP_IMPL": "scalar"})
    # A line of a header counts if it has run in any object.
    lines, untaken = {}, {}
    for report in run("gcov", "-b", "--json-format", "--stdout", *folder.rglob("*.o"),
                      cwd=ROOT).splitlines():
        for file in json.loads(report)["files"] if report.startswith("{") else []:
            for line in file["lines"] if "core/" in file["file"] else []:
                place = Path(file["file"]).name, line["line_number"]
                lines[place] = lines.get(place, 0) + line["count"]
                missed = sum(not branch["count"] for branch in line["branches"])
                untaken[place] = min(untaken.get(place, missed), missed)
    assert {name for name, _ in lines} == {file.name for file in ROOT.glob("core/*.[ch]")}
    assert [place for place, count in lines.items() if not count] == []
    for name in {name for name, _ in lines}:
        missed = {place: count for place, count in untaken.items() if place[0] == name and count}
        assert sum(missed.values()) <= UNTAKEN_BRANCHES.get(name, 0), missed
