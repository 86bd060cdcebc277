# SPDX-License-Identifier: GPL-2.0
"""make report, in guests.  test_package.py also has it build its module in one."""

import re

from pytest import mark

from base.paths import ROOT
from base.process import attempt, run
from support.cases import cases
from support.guests import NOT_ROOT
from support.scratch import copy_checkout
from vm import emulators, guest, modules
from vm.report import COMMAND as REPORT
from vm.report import boot

pytestmark = mark.report


@cases("kernel,counts", ("", "stock", False), ("slow", "stock", True),
       ("slow", "stock-arm64", True), ("slow", "patched-6.1", False),
       ("slow", "patched-7.3", False))
def test_beside_a_library_in_use(kernel, counts):
    """If it @counts, the emulator's clock counts instructions, and the figures mean something."""
    load = [*kernel.kdir.glob("lib/*/utf8_lookup.ko")] if kernel.is_patched else \
        modules.with_sample(kernel)
    report = boot(kernel, guest.insmod(load) + f"""
        cp /proc/modules /before
        {REPORT} >/said 2>/warning
        grep -q 'loads the module .* into the running kernel' /warning
        cmp /proc/modules /before
        cmp /said build/report.txt
        [ "$(stat -c %u build build/report.txt | xargs)" = "7 7" ]
        cat /said
    """, emulators.qemu(count_instructions=counts), load)
    print(report)
    assert len(report.splitlines()) <= 50
    assert re.match(rf"utf8lookup \d.*\nCPU: +\S.*\nKernel: +{re.escape(kernel.release)}.*\n"
                    r"Compiler: +GCC.*\nHypervisor: \S.*\nChecked: +(avx2|neon) ok,", report)
    assert len(re.findall(r"(?m)^1-4 bytes +(avx2|neon|scalar|branchy|utf8_validate..)( +\d+){6}$",
                          report)) == 4 - (kernel.is_patched and kernel.series == "6.1")
    saved, live = re.findall(r"takes (\d+) ns with nothing to save, and (\d+) ns", report)[0]
    assert re.search(r"(?m)^1-2 bytes +from UTF-16 +\w+ +256 +\w+ +768$", report)
    if counts:
        assert int(live) > int(saved) > 0
        assert re.search(r"(?m)^1-4 bytes +validation +256 +256 +\d+ +1152$", report)


def test_a_wrong_implementation_fails_it(kernel, tmp_path):
    copy_checkout(tmp_path)
    run("sed", "-i", "s/= STRAY | UNFINISHED/= UNFINISHED/", tmp_path / "utf8lookup_simd.c")
    said = boot(kernel, f"{REPORT} || echo status $?; grep -c report /proc/modules || true",
                sources=tmp_path)
    assert "avx2 WRONG, ssse3 WRONG, scalar ok" in said and said.endswith("status 1\n0")


@cases("signal", ("", "INT"), ("slow", "KILL"))
def test_after_a_signal(kernel, signal):
    """The signal goes to all its processes, as that of Ctrl-C does."""
    assert "branchy" in boot(kernel, f"""
        loaded() {{ [ -e /sys/module/utf8_lookup_report ]; }}
        (until loaded && pidof cat; do sleep 1; done; kill -{signal} -$(cat /pid)) &
        sh -c 'setsid sh -c "echo \\$\\$ >/pid; exec {REPORT}"; true'
        sleep 2
        [ ! -e build/report.txt ]
        {"loaded" if signal == "KILL" else "if loaded; then exit 1; fi"}
        {REPORT}
        if loaded; then exit 1; fi
    """)


def test_what_is_missing(kernel):
    said = boot(kernel, f"""
        {REPORT}/none || echo status $?
        {REPORT} || echo status $?
        mkdir /kdir/scripts
        echo '#!/bin/sh' >/kdir/scripts/sign-file
        chmod +x /kdir/scripts/sign-file
        SIGN_KEY=/job {REPORT} || echo status $?
    """, emulators.qemu(arguments="module.sig_enforce=1"))
    assert re.search(r"(?s)No kernel headers in /kdir/none.*status 1.*Secure Boot.*SIGN_KEY.*"
                     r"status 1.*enrol it: mokutil.*status 1", said)


def test_without_root():
    """With no headers either, so that even a broken check could load nothing here."""
    status, said = attempt(*NOT_ROOT, "make", "-s", "report", "KDIR=/none", cwd=ROOT)
    assert status and "needs root" in said
