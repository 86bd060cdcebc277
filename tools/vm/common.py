# SPDX-License-Identifier: GPL-2.0
"""Paths, subprocesses and the cache, as every tool uses them."""

import fcntl
import glob
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
CACHE = Path(os.environ.get("UTF8LOOKUP_CACHE") or Path(
    os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache",
    "utf8lookup")).resolve()
JOBS = f"-j{len(os.sched_getaffinity(0))}"

# What the caller told the top Makefile must not steer the builds below it.
for _name in ("MAKEFLAGS", "MAKELEVEL", "MFLAGS", "ARCH", "CROSS_COMPILE",
              "LLVM", "KDIR", "KBUILD_OUTPUT", "INSTALL_MOD_PATH",
              "UTF8_LOOKUP_IMPL"):
    os.environ.pop(_name, None)
os.environ["PATH"] += ":/usr/sbin:/sbin"


class Failure(Exception):
    """Something went wrong, and the message tells the user what."""


class Unavailable(Failure):
    """Something optional cannot be had on this machine."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def tail(text: str, lines: int = 40) -> str:
    return "\n".join(text.splitlines()[-lines:])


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


def make_host(folder: str, target: str, *settings: str,
              makefile: str = "tools/host/Makefile") -> Path:
    """Build something for user space, in a @folder of its own under build/."""
    run("make", "-s", JOBS, "-f", makefile, f"O=build/{folder}", *settings,
        f"build/{folder}/{target}", cwd=ROOT)
    return BUILD / folder / target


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


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other runs of these tools away from @path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def fresh(path: Path) -> Path:
    """Make @path an empty directory."""
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir(parents=True)
    return path


def cached(name: str, fill: Callable[[Path], object]) -> Path:
    """A cache directory that @fill has filled: whole, or not there at all."""
    path = CACHE / name
    with locked(path):
        if not path.exists():
            partial = fresh(Path(f"{path}.partial"))
            fill(partial)
            partial.rename(path)
    return path


def files_argument() -> list[str]:
    """The readable files that FILES names, with a shell's quotes and globs."""
    text = os.environ.get("FILES", "")
    try:
        words = [text] if os.path.exists(text) else shlex.split(text)
    except ValueError:      # an apostrophe in a name
        words = text.split()
    names: list[str] = []
    for typed in words:
        word = os.path.expanduser(typed)
        names += [word] if os.path.exists(word) else \
            sorted(glob.glob(word)) or [word]

    problems = []
    for name in names:
        try:
            os.stat(name)
            # Opening a pipe just to look would lose its contents.
            if not Path(name).is_fifo():
                open(name, "rb").close()
        except OSError as error:
            problems.append(f"{name}: {error.strerror}")
    if problems:
        raise Failure("\n".join(problems))
    return names


def entry_point(main: Callable[[], int]) -> NoReturn:
    try:
        sys.exit(int(main()))
    except Failure as failure:
        sys.exit(str(failure))
    except KeyboardInterrupt:
        sys.exit(130)
