# SPDX-License-Identifier: GPL-2.0
"""The kselftest."""

import re
from pathlib import Path

from pytest import mark

from base import manual
from base.process import run
from support.cases import cases
from support.guests import NOT_ROOT, guest_files
from support.ktap import Status, check_ktap
from support.scratch import copy_checkout
from vm import emulators, guest, kernels, modules
from vm.kernels import ARM64, X86_64

VECTORS = {X86_64: "avx2", ARM64: "neon"}


@cases("kernel,cpu,default", ("module", "stock", "max", ""),
       ("other_stock", "stock", "Nehalem", "ssse3"), ("other_stock", "stock", "qemu64", "scalar"),
       *(("other_stock", name, "max", "")
         for name in ("stock-6.1", "stock-rt", "stock-arm64", "stock-6.1-arm64")),
       ("other_kernels", "stock-6.1-armhf", "", "scalar"),
       ("other_kernels", "stock-6.1-s390x", "", "scalar"))
def test_kselftest(kernel, cpu, default):
    console = guest.boot(kernel, "/module.sh /utf8_lookup.ko /utf8check.ko || true",
                         modules.with_sample(kernel) + guest_files(kernel.arch),
                         emulators.qemu(cpu))
    check_ktap(console.output, "scalar: its own code runs", *(
        [f"the default is {default}", "impl=avx2 is refused"] if default else
        [f"{VECTORS[kernel.arch]}: {case}"
         for case in ("user registers survive", "its own code runs")]))


def installed(series, arch, folder):
    """As a test farm does it.  The guests have no C library."""
    run("make", "-s", "-C", kernels.patched_source(series) / "tools/testing/selftests",
        "TARGETS=utf8lookup", f"O={folder}", *kernels.toolchain(arch), "LDFLAGS=-static",
        f"INSTALL_PATH={folder}/kselftest", "install")
    assert (folder / "kselftest/utf8lookup/config").exists()
    return folder / "kselftest"


@cases("kernel,series,before,reloads", ("selftest_install", "stock", "6.12", "", True),
       ("selftest_install", "stock-arm64", "6.12", "", True),
       ("selftest_install", "stock-6.1", "6.1", "modprobe utf8_lookup impl=ssse3", False),
       ("selftest_install", "stock", "7.3", "modprobe utf8check", False),
       ("selftest_install", "small", "6.12", "", True),
       ("in_tree slow", "patched-6.1", "6.1", "", True),
       ("in_tree slow", "patched", "6.12", "", False),
       ("in_tree slow", "patched-7.3", "7.3", "", False))
def test_run_kselftest(kernel, series, before, reloads, tmp_path):
    load = [*kernel.kdir.glob("lib/*/utf8_lookup.ko"), *kernel.kdir.glob("samples/*/*.ko")] \
        if kernel.is_patched else modules.with_sample(kernel)
    bash = [Path("/bin/bash")] * (kernel.arch == X86_64)
    output = guest.boot(kernel, f"""
        mkdir -p /lib/modules/$(uname -r) /usr/bin
        mv /*.ko /lib/modules/$(uname -r)
        depmod
        ln -s /bash /bin/bash
        ln -s /proc/self/fd/1 /dev/stdout
        ln -s /bin/env /usr/bin
        {before}
        state() {{ cut -d' ' -f1 /proc/modules; cat /proc/mounts /sys/module/utf8*/*/impl; }}
        state >/before 2>&1 || true
        {"bash" if bash else "sh"} /kselftest/run_kselftest.sh
        state 2>&1 | diff /before -
    """, [*load, *bash, installed(series, kernel.arch, tmp_path)]).output
    assert "ok 1 selftests: utf8lookup: module.sh" in output
    vector = "ssse3" if "ssse3" in before else VECTORS[kernel.arch]
    has_kprobes = "CONFIG_KPROBE_EVENTS=y" in (kernel.kdir / ".config").read_text()
    results = check_ktap([line[2:] for line in output if line.startswith("# ")],
                         f"{vector}: verdicts", f"{vector}: user registers survive",
                         *[f"{vector}: its own code runs"] * has_kprobes,
                         *["branchy: verdicts", "impl=bogus is refused"] * reloads)
    assert any(result.status == Status.SKIPPED for result in results) != (reloads and has_kprobes)


@mark.selftest_install
def test_run_tests_in_a_checkout(tmp_path):
    """Without root, so that nothing is loaded here.  A skip must not stop the others."""
    copy_checkout(tmp_path)
    words = manual.block_with("testing", "run_tests").splitlines()[-1].split()
    assert words[0] == "sudo"
    check = run(*NOT_ROOT, *words[1:], "-s", cwd=tmp_path)
    assert re.findall(r"(?m)^ok \d (\S+) # SKIP", check) == \
        ["module.sh", "utf8only.sh", "utf8only_config.sh"]
