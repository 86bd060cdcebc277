# SPDX-License-Identifier: GPL-2.0
"""The manual's three kunit.py commands, in a patched tree."""

import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from base import manual
from base.cache import CACHE, digest, locked
from base.process import run_slow
from vm import guest, kernels
from vm.kernels import ARM64, X86_64

from .guests import EXPECTED, kunit_results
from .results import Result, Status, Suite, require


def run_command(series: str, index: int, expected: Sequence[str],
                *options: str) -> list[Result]:
    command = [*shlex.split(manual.block_with("testing", "kunit.py").splitlines()[index]), *options]
    tree = kernels.patched_source(series)
    output = CACHE / f"kunit-py-{tree.name}-{digest(command)}"
    with locked(output):
        output.mkdir(exist_ok=True)
        run_slow(f"Running kunit.py in Linux {series}", output / "kunit.log", "python3", "-B",
                 *command, f"--build_dir={output}", "utf8_lookup*", cwd=tree)
        log = (output / "test.log").read_text()
    # From the first test on: kunit.py's own configuration warns while it boots.
    console = guest.Console(log.partition("KTAP version")[2].replace("\r", ""))
    console.check_for_trouble()
    results = kunit_results(console, "test_before_initcall", "test_interrupted", *expected)
    absent = "test_ssse3" if "test_neon" in expected else "test_neon"
    require(Result(absent, Status.SKIPPED, "it is not built for this kernel") in results,
            f"{absent} is not reported as skipped")
    return results


def kunit_py() -> Suite:
    flags = Path("/proc/cpuinfo").read_text().split()
    native = [f"test_{impl}" for impl, flag in
              {"ssse3": "ssse3", "avx2": "avx2", "avx512": "avx512vbmi"}.items() if flag in flags]
    native.append("test_own_registers")
    for series in ("6.12", "6.1", "7.3"):
        yield f"kunit.py in {series}", partial(run_command, series, 0, native)
    yield "kunit.py in 7.3, preemptible on two CPUs", partial(
        run_command, "7.3", 0, native, "--kconfig_add=CONFIG_PREEMPT=y",
        "--kconfig_add=CONFIG_SMP=y", "--kernel_args=ncpus=2", "--kernel_args=seccomp=on")
    yield "kunit.py with QEMU on x86-64", partial(run_command, "6.12", 1, EXPECTED[X86_64])
    yield "kunit.py with QEMU on arm64", partial(run_command, "6.12", 2, EXPECTED[ARM64])
