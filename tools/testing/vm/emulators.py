# SPDX-License-Identifier: GPL-2.0
"""Command lines that boot a kernel, without a network."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from base.process import run

from .kernels import ARM64, ARMHF, S390X, Kernel

# At this log level the kernel's banner shows, which is the first sign of life.
# Endless reports of a lockup would pass for life too, so the first one is fatal.
# The self-tests of the ciphers are silent for most of a minute on some emulated CPUs.
COMMAND_LINE = ("loglevel=6 printk.time=0 printk.devkmsg=on panic=-1 softlockup_panic=1 "
                "oops=panic reboot=t kunit.enable=1 kunit.autorun=1 cryptomgr.notests")

# Emulated CPUs take turns.  In parallel, QEMU can keep its translation of code that
# the other CPU is patching, and then any static key or kprobe can crash the guest.
TCG = "tcg,thread=single"
ARM64_CPU = "cortex-a72"

# The emulator and the console of each CPU but x86-64
MACHINES = {ARM64: (f"qemu-system-aarch64 -M virt -cpu {ARM64_CPU}", "ttyAMA0"),
            ARMHF: ("qemu-system-arm -M virt,highmem=off -cpu cortex-a15", "ttyAMA0"),
            S390X: ("qemu-system-s390x", "ttysclp0")}

# From the kernel, the initramfs and the console's file to a command line.
Emulator = Callable[[Kernel, Path, Path], list[object]]


def qemu(cpu: str = "max", disks: Sequence[Path] = (), arguments: str = "",
         extra: Sequence[str] = (), count_instructions: bool = False) -> Emulator:
    def command(kernel: Kernel, initramfs: Path, log: Path) -> list[object]:
        machine, console = MACHINES.get(kernel.arch, (f"qemu-system-x86_64 -cpu {cpu}", "ttyS0"))
        words: list[object] = [*machine.split()]
        # With two CPUs that take turns, armhf hangs as it frees its init sections.
        alone = count_instructions or kernel.arch == ARMHF
        if count_instructions:
            words += ["-icount", "shift=0,sleep=off"]
        for disk in disks:
            name = str(disk).replace(",", ",,")
            # A disk that is named twice is shared, as between two machines.
            shared = ",file.locking=off" * (disks.count(disk) > 1)
            words += ["-drive", f"file={name},format=raw,if=virtio{shared}"]
        return words + [
            "-m", "768", "-nodefaults",
            "-smp", "1" if alone else "2,sockets=2",
            "-nic", "none", "-display", "none", "-no-reboot", *extra,
            "-serial", f"file:{log}", "-kernel", kernel.image,
            "-initrd", initramfs,
            "-append", f"console={console} {COMMAND_LINE} {arguments}", "-accel", TCG]
    return command


def user_mode(disks: Sequence[Path]) -> Emulator:
    """User-Mode Linux runs kernel code at native speed, without KVM."""
    def command(kernel: Kernel, initramfs: Path, log: Path) -> list[object]:
        return ["sh", "-c", 'exec "$@" >>"$0" 2>&1', log, kernel.image, "mem=512M",
                f"uml_dir={log.parent}", f"initrd={initramfs}", "con=null",
                "con0=null,fd:1", "loglevel=7", "printk.devkmsg=on",
                *(f"ubd{number}={disk}" for number, disk in enumerate(disks))]
    return command


def bochs(kernel: Kernel, initramfs: Path, log: Path,
          model: str = "corei7_icelake_u") -> list[object]:
    """QEMU emulates neither AVX-512, which this @model has, nor IBT, which tigerlake adds."""
    folder = initramfs.parent
    disc = folder / "disc"
    disc.mkdir()
    for file in (kernel.image, initramfs, Path("/usr/lib/ISOLINUX/isolinux.bin"),
                 Path("/usr/lib/syslinux/modules/bios/ldlinux.c32")):
        shutil.copy(file, disc)
    # Linux and Bochs disagree about the features that are cleared.  Bochs is slow,
    # so the boot loader and the kernel both show that they live.
    (disc / "isolinux.cfg").write_text(
        f"serial 0\ndefault linux\nlabel linux\nkernel {kernel.image.name}\n"
        f"append initrd={initramfs.name} console=ttyS0,115200 {COMMAND_LINE} "
        "loglevel=7 clearcpuid=xsaves,xsavec,fsrm,pku,ht\n")
    run("xorriso", "-as", "mkisofs", "-o", folder / "disc.iso", "-b",
        "isolinux.bin", "-no-emul-boot", "-boot-load-size", "4",
        "-boot-info-table", disc)
    (folder / "bochsrc").write_text(f"""
        cpu: model={model}, ips=100000000, reset_on_triple_fault=0
        megs: 512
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
