# SPDX-License-Identifier: GPL-2.0
"""Run an emulator, under KVM where that works, and end a guest that hangs."""

import functools
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

from base.errors import Failure, say

from .emulators import ARM64_CPU, TCG
from .kernels import HOST, X86_64

# Seconds without a byte on the console.  init.sh sends one every second.
KVM_PATIENCE = 5
PATIENCE = 45

kvm_hung = False


@functools.cache
def say_once(message: str) -> None:
    say(message)


def supervise(words: list[object], log: Path, first_sign: float, timeout: float) -> str:
    """Run the emulator to its end, or end it; return what there is to complain of."""
    start, silence_ends, size = time.monotonic(), first_sign, 0
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        try:
            process = subprocess.Popen(list(map(str, words)), stdin=subprocess.DEVNULL,
                                       stdout=output, stderr=output)
        except FileNotFoundError as error:
            raise Failure(f"{error.filename}: {error.strerror}") from None
        try:
            while process.poll() is None:
                time.sleep(0.05)
                now = time.monotonic() - start
                if log.stat().st_size > size:
                    size, silence_ends = log.stat().st_size, now + PATIENCE
                if now > silence_ends:
                    return f"silent for {PATIENCE if size else first_sign} s"
                if now > timeout:
                    return f"timed out after {timeout:.0f} s"
        finally:
            process.kill()
            process.wait()
        output.seek(0)
        return output.read()


def kvm_obstacle() -> str:
    # Some cloud machines have a /dev/kvm that opens, and then runs nothing.
    if HOST == X86_64 and not re.search(r"\b(vmx|svm)\b", Path("/proc/cpuinfo").read_text()):
        return "the CPU shows neither vmx nor svm"
    return "" if os.access("/dev/kvm", os.R_OK | os.W_OK) else "no access to /dev/kvm"


def run_guest(words: list[object], log: Path, timeout: float) -> str:
    """Like supervise(), with the accelerator that ACCEL or this machine calls for."""
    global kvm_hung
    # On arm64, KVM offers only the CPU that it runs on.
    kvm = [{TCG: "kvm", ARM64_CPU: "host"}.get(str(word), word) for word in words]
    wish = os.environ.get("ACCEL", "")
    if wish not in ("", "kvm", "tcg"):
        raise Failure(f"ACCEL is kvm or tcg, not {wish}")
    if words[0] != f"qemu-system-{HOST.cross.partition('-')[0]}" or "-icount" in words:
        return supervise(words, log, PATIENCE, timeout)
    if wish:
        say_once(f"{'Using KVM' if wish == 'kvm' else 'Emulating'}: ACCEL={wish}")
        return supervise(kvm if wish == "kvm" else words, log, PATIENCE, timeout)

    if not kvm_hung and not kvm_obstacle():
        complaint = supervise(kvm, log, KVM_PATIENCE, timeout)
        if log.stat().st_size:
            say_once("Using KVM")
            return complaint
        kvm_hung = True
    say_once(f"Emulating: {kvm_obstacle() or 'under KVM the guest showed no life'}")
    return supervise(words, log, PATIENCE, timeout)
