# SPDX-License-Identifier: GPL-2.0
"""Boot a kernel without a network, run a script in it, and read its log."""

import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from base.errors import Failure, say, tail
from base.paths import BUILD
from base.process import attempt, run

from . import debian, supervisor
from .emulators import Emulator, qemu
from .kernels import Kernel

# In 6.12 the ORC unwinder stumbles if an interrupt hits the end of the graph tracer's return
# trampoline, and KASAN or lockdep then saves a stack.  That needs none of our code.
KERNELS_OWN = re.escape("WARNING: stack going in the wrong direction? at return_to_handler+")
TROUBLE = re.compile(rf"^(?!{KERNELS_OWN})(WARNING:|BUG:|UBSAN:|Oops|Internal error|"
                     r"Kernel panic|kernel BUG|Call [Tt]race:|INFO: task|"
                     r"rcu: INFO:|watchdog: BUG|Uhhuh)", re.M)
PREFIX = "guest: "

# Where the consoles are kept.  Each test sets a folder of its own.
logs = BUILD / "logs"


@dataclass(frozen=True)
class Console:
    text: str

    @property
    def output(self) -> list[str]:
        """The lines that the script printed."""
        return re.findall(f"^{PREFIX}(.*)", self.text, re.M)[:-1]

    @property
    def died_booting(self) -> bool:
        return "Kernel panic" in self.text and "init: booted" not in self.text

    def check_for_trouble(self) -> None:
        if trouble := TROUBLE.search(self.text):
            before = tail(self.text[:trouble.start()], 5)
            after = self.text[trouble.start():].splitlines()[:50]
            raise Failure("\n".join(["the kernel complained:", before, *after]))

    def check(self) -> None:
        self.check_for_trouble()
        status = re.search(rf"^{PREFIX}job exited with (\d+)$", self.text, re.M)
        if not status:
            raise Failure(f"the guest did not finish:\n{tail(self.text)}")
        if status[1] != "0":
            raise Failure(f"the guest's script failed:\n{tail(self.text)}")


def insmod(modules: Sequence[Path]) -> str:
    """The lines of a script that load these, which are among the guest's files."""
    return "".join(f"insmod /{module.name}\n" for module in modules)


def add_libraries(program: Path | str, root: Path) -> None:
    for library in re.findall(r"(/\S+) \(0x", attempt("ldd", program)[1]):
        copy = root / library.lstrip("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, copy)


def add_busybox(kernel: Kernel, root: Path) -> None:
    """Debian's; with the user's own kernel, this machine's if it has one."""
    local = None if kernel.ours else shutil.which("busybox")
    shutil.copy(local or debian.busybox(kernel.arch.debian), root / "bin/busybox")
    if local:
        add_libraries(local, root)


def make_initramfs(kernel: Kernel, script: str, files: Sequence[Path],
                   folder: Path) -> Path:
    root = folder / "root"
    (root / "bin").mkdir(parents=True)
    add_busybox(kernel, root)
    shutil.copy(Path(__file__).with_name("init.sh"), root / "init")
    shutil.copy(Path(__file__).with_name("run-job.sh"), root)
    (root / "job").write_text(script)
    for file in files:
        if file.is_dir():
            shutil.copytree(file, root / file.name, symlinks=True)
        else:
            shutil.copy(file, root)
            if os.access(file, os.X_OK) and not file.suffix:
                add_libraries(file, root)
    # A checkout from a zip file has no run bits.
    for program in (root / "init", *root.glob("*.sh")):
        program.chmod(0o755)
    run("sh", "-c", "find . | cpio -o -H newc -R 0:0 -O ../initrd", cwd=root)
    return folder / "initrd"


def run_once(words: list[object], log: Path, timeout: float) -> tuple[str, Console]:
    log.write_bytes(b"")
    complaint = supervisor.run_guest(words, log, timeout)
    return complaint, Console(log.read_text(errors="replace").replace("\0", ""))


def boot(kernel: Kernel, script: str, files: Sequence[Path] = (),
         emulator: Emulator = qemu(), timeout: float = 600) -> Console:
    """Run @script with @files in the guest's root directory."""
    with tempfile.TemporaryDirectory(prefix="utf8lookup-") as name:
        folder = Path(name)
        log = folder / "console"
        words = emulator(kernel, make_initramfs(kernel, script, files, folder), log)
        complaint, console = run_once(words, log, timeout)
        # Under QEMU a rare boot double-faults.  A stock kernel has none of our code by then.
        if kernel.drivers and console.died_booting:
            say(f"{kernel.name} crashed while it booted; trying once more")
            complaint, console = run_once(words, log, timeout)

    logs.mkdir(parents=True, exist_ok=True)
    kept = logs / f"{len([*logs.glob('*.log')]) + 1}-{kernel.name}.log"
    kept.write_text(console.text)
    try:
        console.check()
    except Failure as failure:
        raise Failure(f"{kernel.name}: {failure}\n{tail(complaint, 5)}\n"
                      f"The whole console is in {kept}") from None
    return console
