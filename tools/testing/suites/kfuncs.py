# SPDX-License-Identifier: GPL-2.0
"""The kfuncs, in the kinds of BPF program that utf8only does not use."""

import re
from functools import partial
from pathlib import Path

from base.paths import SELFTESTS
from programs.build import compiled
from programs.commands import libbpf
from vm import guest, kernels, modules
from vm.kernels import ARM64, X86_64, Arch

from .results import Suite, require
from .guests import selftest_files

LOAD = "insmod /utf8_lookup.ko\ninsmod /utf8_lookup_bpf.ko\n"
# What runs on the way to and from a signal handler, the first in mid-change.
FPU_FUNCTIONS = {
    X86_64: ("fpregs_mark_activate", "fpu__clear_user_states", "copy_fpstate_to_sigframe",
             "fpu__restore_sig"),
    ARM64: ("fpsimd_bind_task_to_cpu", "task_fpsimd_load", "fpsimd_save_user_state",
            "fpsimd_update_current_state"),
}


def bpf_object(name: str, kind: str = "") -> Path:
    """@kind is a macro for the source, and then names the object."""
    return compiled(f"{kind or name}.o", "clang", "-target", "bpf", f'-DKIND="{kind}"', "-g",
                    "-idirafter", f"/usr/include/{X86_64.cross[:-1]}", "-c",
                    SELFTESTS / f"{name}.bpf.c")


def other_programs() -> None:
    """Networking programs are run; a tracing one only has to pass the verifier."""
    kernel = kernels.stock("6.12")
    output = guest.boot(kernel, LOAD + r"""
        mount -t bpf bpf /sys/fs/bpf
        /bpftool prog loadall /kfuncs.o /sys/fs/bpf/test
        for text in 'caf\303\251' 'caf\351 '; do
            printf "$text%059d" 0 >/packet
            for kind in xdp tc; do
                /bpftool prog run pinned /sys/fs/bpf/test/in_$kind data_in /packet
            done
        done
    """, [*modules.with_kfuncs(kernel), bpf_object("kfuncs"), Path("/usr/sbin/bpftool")]).output
    require(re.findall(r"Return value: (\d+)", " ".join(output)) == ["16", "16", "8403", "8403"],
            "\n".join(output))


def tracing_program(arch: Arch) -> list[Path]:
    """mid_change.bpf.c, and the program that attaches it."""
    return [bpf_object("mid_change"),
            compiled(f"{arch.name}/attach", f"{arch.cross}gcc", *["-static"] * (arch != X86_64),
                     SELFTESTS / "attach.c", *libbpf(arch).split())]


def registers(arch: Arch, realtime: bool = False) -> None:
    kernel = kernels.stock("6.12", arch, realtime)
    files = [*modules.with_kfuncs(kernel), *tracing_program(arch), *selftest_files(arch)]
    guest.boot(kernel, LOAD + "".join(f"/attach /mid_change.o {function} '/registers signal'\n"
                                      for function in FPU_FUNCTIONS[arch]), files)


def kfuncs() -> Suite:
    yield "the kfuncs in networking and tracing programs", other_programs
    yield "registers survive a kfunc in the FPU code", partial(registers, X86_64)
    yield "registers survive a kfunc with PREEMPT_RT", partial(registers, X86_64, True)
    yield "registers survive a kfunc on arm64", partial(registers, ARM64)
