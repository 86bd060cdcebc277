# SPDX-License-Identifier: GPL-2.0
"""Boot a kernel without a network, run a script in it, and read its log."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from base.errors import Failure, tail
from base.paths import BUILD
from base.process import attempt, run

from . import debian
from .kernels import ARM64, Kernel

COMMAND_LINE = ("loglevel=5 printk.time=0 printk.devkmsg=on panic=-1 "
                "oops=panic reboot=t kunit.enable=1 kunit.autorun=1")
TROUBLE = re.compile(r"^(WARNING:|BUG:|UBSAN:|Oops|Internal error|"
                     r"Kernel panic|kernel BUG|Call [Tt]race:|INFO: task|"
                     r"rcu: INFO:|watchdog: BUG|Uhhuh)", re.M)
PREFIX = "guest: "

# From the kernel, the initramfs and the console's file to a command line.
Emulator = Callable[[Kernel, Path, Path], list[object]]


@dataclass(frozen=True)
class Console:
    text: str

    @property
    def output(self) -> list[str]:
        """The lines that the script printed."""
        return re.findall(f"^{PREFIX}(.*)", self.text, re.M)[:-1]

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


def qemu(cpu: str = "max", disks: Sequence[Path] = (), arguments: str = "",
         extra: Sequence[str] = (), count_instructions: bool = False) -> Emulator:
    def command(kernel: Kernel, initramfs: Path, log: Path) -> list[object]:
        words: list[object]
        if kernel.arch == ARM64:
            words = ["qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a72"]
            console = "ttyAMA0"
        else:
            words = ["qemu-system-x86_64", "-cpu", cpu]
            console = "ttyS0"
            if count_instructions:
                words += ["-icount", "shift=0,sleep=off"]
            elif os.access("/dev/kvm", os.R_OK | os.W_OK):
                words += ["-accel", "kvm"]
        for disk in disks:
            name = str(disk).replace(",", ",,")
            words += ["-drive", f"file={name},format=raw,if=virtio"]
        return words + [
            "-accel", "tcg", "-m", "768", "-nodefaults",
            "-smp", "1" if count_instructions else "2,sockets=2",
            "-nic", "none", "-display", "none", "-no-reboot", *extra,
            "-serial", f"file:{log}", "-kernel", kernel.image,
            "-initrd", initramfs,
            "-append", f"console={console} {COMMAND_LINE} {arguments}"]
    return command


def bochs(kernel: Kernel, initramfs: Path, log: Path) -> list[object]:
    """An Ice Lake, for AVX-512, which QEMU does not emulate."""
    folder = initramfs.parent
    disc = folder / "disc"
    disc.mkdir()
    for file in (kernel.image, initramfs, Path("/usr/lib/ISOLINUX/isolinux.bin"),
                 Path("/usr/lib/syslinux/modules/bios/ldlinux.c32")):
        shutil.copy(file, disc)
    # Linux and Bochs disagree about the features that are cleared.
    (disc / "isolinux.cfg").write_text(
        f"default linux\nlabel linux\nkernel {kernel.image.name}\n"
        f"append initrd={initramfs.name} console=ttyS0,115200 {COMMAND_LINE} "
        "clearcpuid=xsaves,xsavec,fsrm,pku,ht\n")
    run("xorriso", "-as", "mkisofs", "-o", folder / "disc.iso", "-b",
        "isolinux.bin", "-no-emul-boot", "-boot-load-size", "4",
        "-boot-info-table", disc)
    (folder / "bochsrc").write_text(f"""
        cpu: model=corei7_icelake_u, ips=100000000, reset_on_triple_fault=0
        megs: 256
        display_library: term
        ata0-master: type=cdrom, path={folder}/disc.iso, status=inserted
        boot: cdrom
        com1: enabled=1, mode=file, dev="{log}"
        speaker: enabled=0
        sound: driver=dummy
        log: {folder}/bochs.log
        panic: action=fatal
    """)
    # Debian's Bochs starts in its debugger.
    (folder / "debugger").write_text("continue\nquit\n")
    return ["env", "TERM=vt100", "bochs-bin", "-q", "-f", folder / "bochsrc",
            "-rc", folder / "debugger"]


def make_initramfs(kernel: Kernel, script: str, files: Sequence[Path],
                   folder: Path) -> Path:
    root = folder / "root"
    (root / "bin").mkdir(parents=True)
    shutil.copy(debian.busybox(kernel.arch.debian), root / "bin")
    shutil.copy(Path(__file__).with_name("init.sh"), root / "init")
    (root / "job").write_text(script)
    for file in files:
        if file.is_dir():
            shutil.copytree(file, root / file.name, symlinks=True)
        else:
            shutil.copy(file, root)
    run("sh", "-c", "find . | cpio -o -H newc -R 0:0 -O ../initrd", cwd=root)
    return folder / "initrd"


def boot(kernel: Kernel, script: str, files: Sequence[Path] = (),
         emulator: Emulator = qemu(), timeout: float = 600) -> Console:
    """Run @script with @files in the guest's root directory."""
    with tempfile.TemporaryDirectory(prefix="utf8lookup-") as name:
        folder = Path(name)
        log = folder / "console"
        log.touch()
        initramfs = make_initramfs(kernel, script, files, folder)
        try:
            complaint = attempt(*emulator(kernel, initramfs, log),
                                timeout=timeout)[1]
        except subprocess.TimeoutExpired:
            complaint = f"timed out after {timeout:.0f} s"
        console = Console(log.read_text(errors="replace"))

    kept = BUILD / "logs" / f"{kernel.name}.log"
    kept.parent.mkdir(parents=True, exist_ok=True)
    kept.write_text(console.text)
    try:
        console.check()
    except Failure as failure:
        raise Failure(f"{kernel.name}: {failure}\n{tail(complaint, 5)}\n"
                      f"The whole console is in {kept}") from None
    return console
