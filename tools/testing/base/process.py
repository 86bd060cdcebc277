# SPDX-License-Identifier: GPL-2.0
"""Run other programs."""

import os
import re
import shlex
import subprocess
import time
from pathlib import Path
from typing import Any

from .errors import Failure, say, tail

JOBS = f"-j{len(os.sched_getaffinity(0))}"

# What the caller told the top Makefile must not steer the builds below it.
for _name in ("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "ARCH", "CROSS_COMPILE", "LLVM",
              "KDIR", "KERNEL", "KBUILD_OUTPUT", "INSTALL_MOD_PATH", "DESTDIR", "MO",
              "UTF8_LOOKUP_IMPL"):
    os.environ.pop(_name, None)
# We read what programs print, so it must not be translated.
os.environ["LC_ALL"] = "C"
os.environ.pop("LANGUAGE", None)
os.environ["PATH"] += ":/usr/sbin:/sbin"


def attempt(*command: object, **options: Any) -> tuple[int, str]:
    """Run a command; return its status and all that it printed."""
    try:
        done = subprocess.run([str(word) for word in command], errors="replace",
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, **options)
    except FileNotFoundError as error:
        raise Failure(f"{error.filename}: {error.strerror}") from None
    return done.returncode, done.stdout


def run(*command: object, **options: Any) -> str:
    """Run a command that has to succeed; return all that it printed."""
    status, output = attempt(*command, **options)
    if status:
        raise Failure(f"{shlex.join(map(str, command))} exited with "
                      f"{status}:\n{tail(output)}")
    return output


def run_slow(what: str, log: Path, *command: object, **options: Any) -> str:
    """Like run(), for a command that takes minutes: show that it lives."""
    say(f"{what} (log: {log})")
    start = time.monotonic()
    with log.open("w") as out, subprocess.Popen(
            [str(word) for word in command], stdin=subprocess.DEVNULL,
            stdout=out, stderr=out, **options) as process:
        while process.returncode is None:
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                last = tail(log.read_text(errors="replace"), 1)
                say(f"  {time.monotonic() - start:4.0f} s {last[:68]}")
    output = log.read_text(errors="replace")
    if process.returncode:
        # A parallel build goes on for long after its error.
        output = re.sub(r"(?m)^  [A-Z]+ .*\n", "", output)
        raise Failure(f"{what} failed:\n{tail(output)}")
    return output
