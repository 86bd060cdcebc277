# SPDX-License-Identifier: GPL-2.0
"""What the tests take into their guests."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from base.paths import GUEST, SELFTESTS
from programs.build import compiled, make_host
from programs.commands import libbpf, utf8casefold
from vm import emulators, guest, volumes
from vm.kernels import HOST, X86_64, Arch, Kernel

# The real programs that the users of utf8casefold would run
PROGRAMS = ("chattr", "cp", "e2fsck", "getfacl", "getfattr", "losetup", "lsattr", "mke2fs", "mount",
            "rsync", "setfacl", "setfattr", "strace", "tune2fs")
# Before a command, for a test of what it does without root
NOT_ROOT = ("unshare", "--map-user=1", "--map-group=1") * (os.geteuid() == 0)


def guest_files(arch: Arch = HOST) -> list[Path]:
    """The scripts of both folders, and their programs."""
    return [*SELFTESTS.glob("*.sh"), *GUEST.glob("*.sh"), *make_host(
        f"guest-{arch.name}", "programs", f"CC={arch.cross}gcc",
        makefile="tools/testing/guest/Makefile").iterdir()]


def bpf_object(name: str, kind: str = "") -> Path:
    """@kind is a macro for the source, and then names the object."""
    return compiled(f"{kind or name}.o", "clang", "-target", "bpf", f'-DKIND="{kind}"', "-g",
                    "-idirafter", f"/usr/include/{X86_64.cross[:-1]}", "-c",
                    GUEST / f"{name}.bpf.c")


def tracing_program(arch: Arch) -> list[Path]:
    """mid_change.bpf.c, and the program that attaches it."""
    return [bpf_object("mid_change"),
            compiled(f"{arch.name}/attach", f"{arch.cross}gcc", *["-static"] * (arch != X86_64),
                     GUEST / "attach.c", *libbpf(arch).split())]


def with_utf8casefold(kernel: Kernel, script: str, disks: Sequence[Path] = (),
                      files: Sequence[Path] = (), drivers: Sequence[str] = ()) -> list[str]:
    load = kernel.modules("loop", "overlay", "quota_v2", *volumes.EXT4_DRIVERS, *drivers)
    programs = [Path(shutil.which(name) or name) for name in PROGRAMS]
    return guest.boot(kernel, guest.insmod(load) + script,
                      [*load, utf8casefold(), *programs, *files, *guest_files()],
                      emulators.qemu(disks=disks), timeout=1200).output
