# SPDX-License-Identifier: GPL-2.0
"""The tools have to notice trouble, and make run has to do its job."""

import contextlib
import fcntl
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from pytest import mark

from base.cache import CACHE
from base.errors import Failure
from base.paths import ROOT
from base.process import attempt
from support.cases import SUITES
from support.ktap import Status, check_ktap, parse_ktap
from support.scratch import copy_checkout
from vm import guest, kernels, supervisor
from vm.emulators import TCG, qemu

pytestmark = mark.tooling


class WithPrograms(unittest.TestCase):
    """Has a folder for stand-ins, and a PATH that starts with it."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.enterContext(mock.patch.dict(
            os.environ, PATH=f"{self.folder}:{os.environ['PATH']}"))

    def stand_in(self, name, script):
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)


class Ktap(unittest.TestCase):
    def statuses(self, text):
        return [result.status for result in parse_ktap(text.split("|"))]

    def test_nested(self):
        self.assertEqual(
            self.statuses("1..1|  1..2|    ok 1 a|    ok 2 b # SKIP why|"
                          "  ok 1 case|  ok 2 other|ok 1 suite"),
            [Status.PASSED, Status.SKIPPED, Status.PASSED])

    def test_failure_keeps_its_reason(self):
        result, = parse_ktap(["1..1", "# expected 1", "not ok 1 a"])
        self.assertEqual((result.status, result.detail),
                         (Status.FAILED, "# expected 1"))

    def test_a_skip_is_no_proof(self):
        with self.assertRaisesRegex(AssertionError, "did not run: b"):
            check_ktap(["1..2", "ok 1 a", "ok 2 b # SKIP why"], "a", "b")

    def test_incomplete(self):
        for text in ("", "1..0", "ok 1 a", "1..2|ok 1 a",
                     "1..1|  1..2|  ok 1 a|ok 1 suite"):
            with self.assertRaises(AssertionError, msg=text):
                self.statuses(text)


class Runner(WithPrograms):
    def pytest(self, tests, *options, **environment):
        """In a copy of the checkout, which has no history."""
        copy_checkout(self.folder)
        (self.folder / "tools/testing/test_new.py").write_text(
            "import pytest\nfrom support import ktap, releases\nfrom vm import guest, kernels\n"
            f"pytestmark = pytest.mark.manual\n{tests}")
        return attempt(sys.executable, "-m", "pytest", "tools/testing/test_new.py", *options,
                       cwd=self.folder, env={"PATH": os.environ["PATH"],
                                             "UTF8LOOKUP_CACHE": str(CACHE), **environment})

    def test_a_failure_names_its_cases_and_its_own_log(self):
        status, output = self.pytest("""
@pytest.mark.parametrize("word", ["ok", "not ok"])
def test_a(kernel, word):
    script = f"echo 1..2; echo {word} 1 first; echo 'ok 2 second # SKIP why'"
    ktap.check_ktap(guest.boot(kernel, script).output)""", "-n2", "--junitxml=results.xml")
        self.assertEqual(status, 1, output)
        self.assertRegex(output, r"(?s)failed KTAP cases: first\n.*case \[2\] second: why")
        log, = re.findall(r"(?m)^/.*\.log$", output)
        self.assertIn("not ok 1 first", Path(log).read_text())
        self.assertIn('failures="1"', (self.folder / "results.xml").read_text())
        self.assertIn("1 failed, 1 passed", output.splitlines()[-1])
        self.assertRegex(attempt(sys.executable, "-m", "pytest", "--lf", "--co", "-q",
                                 cwd=self.folder)[1], r"^\S*test_a\[not ok\]\n\n")

    def test_the_manual_describes_each_suite(self):
        page = (ROOT / "Documentation/testing.rst").read_text().partition("Finding your way")[0]
        rows = re.findall(r"(?m)^(``.*?``)  ", page)
        self.assertEqual(set(re.findall("``([a-z0-9.-]+)``", " ".join(rows))),
                         {name.replace("_", "-") for name in SUITES})

    def test_a_kernel_that_apt_lacks_is_a_failure(self):
        self.assertEqual(self.pytest("def test_a(): kernels.stock('1.0')")[0], 1)

    def test_a_run_of_skips_is_a_failure(self):
        skip = "def test_a(): pytest.skip('why')\n"
        for options in ([], ["-n2"]):
            self.assertEqual(self.pytest(skip, *options)[0], 1)
            self.assertEqual(self.pytest(skip + "def test_b(): pass", *options)[0], 0)

    def test_a_quick_test_cannot_stay_out_of_ci(self):
        status, output = self.pytest("pytestmark = pytest.mark.exhaustive\ndef test_a(): pass")
        self.assertTrue(status and "unless it is slow" in output, output)

    def test_a_shallow_clone_fails_in_ci(self):
        test = "def test_a(tmp_path): releases.unpack_release('1.5.0', tmp_path)"
        self.assertIn("1 skipped", self.pytest(test)[1])
        self.assertIn("1 failed", self.pytest(test, CI="true")[1])

    def test_at_most_four_guests(self):
        self.assertRegex(self.pytest("def test_a(): pass", "-n9")[1], r"gw3 \[1\]\n|4 workers")


class Guest(unittest.TestCase):
    def test_trouble_on_the_console(self):
        end = "guest: job exited with 0\n"
        guest.Console(end).check()
        for text in ("WARNING: CPU: 0 PID: 1 at a.c:1\n" + end,
                     "BUG: KASAN: vmalloc-out-of-bounds\n" + end,
                     "UBSAN: shift-out-of-bounds\n" + end,
                     "Internal error: Oops: 96000004\n" + end,
                     "guest: job exited with 1\n", "silence\n"):
            with self.assertRaisesRegex(Failure, text.split("\n")[0]):
                guest.Console(text).check()

    def test_only_the_graph_tracers_own_warning_passes(self):
        warning = "WARNING: stack going in the wrong direction? at {}+0x46/0x50\n"
        own = warning.format("return_to_handler")
        guest.Console(own).check_for_trouble()
        with self.assertRaisesRegex(Failure, "utf8_answer_0"):
            guest.Console(own + warning.format("utf8_answer_0")).check_for_trouble()

    def test_crash(self):
        with self.assertRaisesRegex(Failure, "Kernel panic .* sysrq"):
            guest.boot(kernels.stock("6.12"), "echo c >/proc/sysrq-trigger")

    def test_time_out(self):
        with self.assertRaisesRegex(Failure, "timed out"):
            guest.boot(kernels.stock("6.12"), "sleep 1000", timeout=1)


class Accelerator(WithPrograms):
    def boot(self, under_kvm, accel=""):
        """What was said, and the accelerators that QEMU was asked for."""
        self.stand_in("qemu-system-x86_64", f"""
            for word; do case $word in file:*) log=${{word#file:}}; esac; done
            echo $word >>{self.folder}/asked
            [ $word != kvm ] || {under_kvm}
            echo 'guest: job exited with 0' >$log""")
        supervisor.say_once.cache_clear()
        with mock.patch.multiple(supervisor, kvm_hung=False, KVM_PATIENCE=1, PATIENCE=2,
                                 kvm_obstacle=lambda: ""), \
                mock.patch.dict(os.environ, ACCEL=accel):
            kernel = kernels.stock("6.12")
            with contextlib.redirect_stderr(io.StringIO()) as said:
                guest.boot(kernel, "")
                guest.boot(kernel, "")
        return said.getvalue(), (self.folder / "asked").read_text().split()

    def test_kvm_hangs(self):
        self.assertEqual(self.boot("exec sleep 100"), (
            "Emulating: under KVM the guest showed no life\n", ["kvm", TCG, TCG]))

    def test_kvm_on_arm64(self):
        self.stand_in("qemu-system-aarch64", f'echo "$@" >{self.folder}/asked')
        kernel = kernels.Kernel("", kernels.ARM64, Path(), Path(), ())
        with mock.patch.object(supervisor, "HOST", kernels.ARM64), \
                mock.patch.dict(os.environ, ACCEL="kvm"):
            supervisor.run_guest(qemu()(kernel, Path(), Path()), self.folder, 9)
        self.assertRegex((self.folder / "asked").read_text(), "-cpu host .* -accel kvm$")

    def test_override(self):
        self.assertEqual(self.boot("true", "tcg"), ("Emulating: ACCEL=tcg\n", [TCG, TCG]))

    def test_silent_guest(self):
        with self.assertRaisesRegex(Failure, r"silent for 2 s\n.*build/logs/test_tools/.*\.log"):
            self.boot("exec sleep 100", "kvm")


class Apt(WithPrograms):
    def need(self, status):
        self.stand_in("apt-get", f"seq 100; exit {status}")
        self.stand_in("sudo", 'exec "$@"')
        return attempt("sh", "scripts/need-packages.sh", "dpkg", "no-such", cwd=ROOT)

    def test_one_line(self):
        self.assertEqual(self.need(0), (0, "Installing Debian packages: no-such\n"))

    def test_log_on_failure(self):
        status, output = self.need(100)
        self.assertEqual((status, output.splitlines()[-1]), (1, "100"))

    def test_waits_for_each_lock_of_the_real_apt(self):
        self.stand_in("sudo", 'exec "$@"')
        (self.folder / "lists/partial").mkdir(parents=True)
        (self.folder / "status").touch()
        (self.folder / "apt.conf").write_text(f"""
            Dir::Etc "{self.folder}"; Dir::Cache "{self.folder}";
            Dir::State "{self.folder}"; Dir::State::status "{self.folder}/status";""")
        os.environ["APT_CONFIG"] = str(self.folder / "apt.conf")
        for name in ("lists/lock", "lock-frontend"):
            with open(self.folder / name, "w") as lock:
                fcntl.lockf(lock, fcntl.LOCK_EX)
                script = self.enterContext(subprocess.Popen(
                    ["sh", "scripts/need-packages.sh", "no-such"], cwd=ROOT, text=True,
                    stderr=subprocess.PIPE))
                script.stderr.readline()
                self.assertRegex(script.stderr.readline(), f"^Waiting for another apt.*{name}")
            self.assertIn("Unable to locate package no-such", script.stderr.read())

    def test_a_proxy_survives_sudo(self):
        self.stand_in("id", "echo 1000")
        self.stand_in("sudo", 'exec env -i PATH="$PATH" "$@"')
        self.stand_in("apt-get", 'echo "$http_proxy $no_proxy"; exit 1')
        self.assertIn("http://127.0.0.1:9 a, b\n", attempt(
            "sh", "scripts/need-packages.sh", "no-such", cwd=ROOT,
            env={**os.environ, "http_proxy": "http://127.0.0.1:9", "no_proxy": "a, b"})[1])

    def python(self, code, **environment):
        return attempt(sys.executable, "-B", "-c", "from base.errors import entry_point\n"
                       f"from vm import debian\nentry_point(lambda: print({code}) or 0)",
                       cwd=ROOT / "tools/testing", env={**os.environ, **environment})

    def test_a_translated_apt(self):
        german = {"LANGUAGE": "de", "LC_ALL": "C.UTF-8"}
        if "Depends" in attempt("apt-cache", "depends", "dpkg", env={**os.environ, **german})[1]:
            self.skipTest("this machine's apt has no translations")
        said = self.python("debian.DEFAULT.dependencies('make', 'libc6')[0]", **german)[1]
        self.assertRegex(said, r"(?m)^libc6")

    def test_a_failed_update_is_shown_and_not_remembered(self):
        """Nothing listens on that port of the loopback."""
        (self.folder / "apt.conf").write_text(
            'Acquire::http::Proxy "http://127.0.0.1:9"; Acquire::https::Proxy "http://127.0.0.1:9";'
            'Acquire::Retries::Delay "false";')
        cache = {"UTF8LOOKUP_CACHE": str(self.folder / "cache")}
        self.stand_in("apt-get", f'exec {shutil.which("apt-get")} -c {self.folder}/apt.conf "$@"')
        status, output = self.python("debian.mirror()", **cache)
        self.assertEqual(status, 1)
        self.assertRegex(output, "cannot read the package lists:\nE: Failed to fetch")
        self.assertEqual([*self.folder.glob("cache/apt/*/complete*")], [])

    def test_a_home_that_cannot_be_written(self):
        said = self.python("debian.mirror()", HOME="/proc/none", UTF8LOOKUP_CACHE="",
                           XDG_CACHE_HOME="")[1]
        self.assertRegex(said, "^Cannot write /proc/none.*Set UTF8LOOKUP_CACHE.*\n$")

    def test_a_suite_asks_for_its_own(self):
        output = attempt("make", "-n", "test-module", cwd=ROOT)[1]
        self.assertIn("qemu-system-x86", output)
        self.assertNotIn("aarch64", output)


class MakeRun(WithPrograms):
    def make_run(self, files, *settings):
        return attempt("make", "-s", "run", f"FILES={files}", *settings, cwd=ROOT)

    def hide(self, *prefixes):
        for folder in ("/usr/bin", "/usr/sbin"):
            for program in Path(folder).iterdir():
                if not program.name.startswith(("apt", "dpkg", *prefixes)):
                    with contextlib.suppress(FileExistsError):
                        (self.folder / program.name).symlink_to(program)
        os.environ["PATH"] = str(self.folder)

    def test_own_kernel_without_apt(self):
        kernel = kernels.stock("6.1")
        shutil.copy(guest.debian.busybox("amd64"), self.folder)
        self.hide()
        status, output = self.make_run("README.md", f"KERNEL={kernel.image}",
                                       f"KDIR={kernel.kdir}")
        self.assertEqual(status, 0, output)
        self.assertIn(f"Linux {kernel.release} on", output)
        self.assertIn("README.md: valid", output)

    def test_missing_programs_without_apt(self):
        self.hide("cpio", "qemu", "busybox")
        self.assertRegex(self.make_run("")[1], "first: cpio qemu-system-x86_64 busybox\n")

    def test_what_needs_apt_says_so(self):
        self.hide()
        for target in ("bench", "test-module"):
            status, output = attempt("make", "-s", target, cwd=ROOT)
            self.assertTrue(status)
            self.assertRegex(output, "^This fetches .* there is no apt")

    def test_clang_in_the_environment(self):
        """The kernel's Makefile sets CC, as the real one does."""
        (self.folder / "include/config").mkdir(parents=True)
        (self.folder / "Makefile").write_text("CC = gcc\nmodules:\n\t@echo '[$(CC)]'\n")
        (self.folder / "include/config/auto.conf").write_text("CONFIG_CC_IS_CLANG=y\n")
        for given, used in (("clang", "clang"), ("ccache clang", "ccache clang"), ("gcc", "clang")):
            self.assertIn(f"[{used}]", attempt("make", "-s", f"KDIR={self.folder}", cwd=ROOT,
                                               env={**os.environ, "CC": given})[1])

    def test_files(self):
        files = {"empty": (b"", "valid"),
                 "café $1.txt": ("鏡".encode() * 400000, "valid"),
                 "utf-16": ("é".encode("utf-16"),
                            "invalid at byte 0: five or more header bits"),
                 "cut": (b"a" * 511 + b"\xc3", "invalid at byte 511: truncated character")}
        with tempfile.TemporaryDirectory() as folder:
            for name, (text, _) in files.items():
                Path(folder, name).write_bytes(text)
            status, output = self.make_run(" ".join(f"'{folder}/{name}'"
                                                    for name in files))
        self.assertNotEqual(status, 0)
        self.assertRegex(output, r"Linux 6\.12.* implementation avx")
        for name, (_, verdict) in files.items():
            self.assertIn(f"{folder}/{name}: {verdict}", output.splitlines())

    def test_unreadable_files(self):
        status, output = self.make_run("README.md l'été.txt tools")
        self.assertNotEqual(status, 0)
        self.assertIn("l'été.txt: No such file or directory", output)
        self.assertIn("tools: Is a directory", output)
        self.assertNotIn("Linux", output)
