# SPDX-License-Identifier: GPL-2.0
"""The kfuncs, in the kinds of BPF program that utf8only does not use."""

import re
from pathlib import Path

from pytest import mark

from support.cases import cases
from support.guests import bpf_object, guest_files, tracing_program
from vm import guest, modules
from vm.kernels import ARM64, X86_64

pytestmark = mark.kfuncs

LOAD = "insmod /utf8_lookup.ko\ninsmod /utf8_lookup_bpf.ko\n"
# What runs on the way to and from a signal handler, the first in mid-change.
FPU_FUNCTIONS = {
    X86_64: ("fpregs_mark_activate", "fpu__clear_user_states", "copy_fpstate_to_sigframe",
             "fpu__restore_sig"),
    ARM64: ("fpsimd_bind_task_to_cpu", "task_fpsimd_load", "fpsimd_save_user_state",
            "fpsimd_update_current_state"),
}


def test_other_programs(kernel):
    """Networking programs are run; a tracing one only has to pass the verifier."""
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
    assert re.findall(r"Return value: (\d+)", " ".join(output)) == ["16", "16", "8403", "8403"], \
        "\n".join(output)


@cases("kernel", ("", "stock"), ("", "stock-rt"), ("", "stock-arm64"))
def test_registers_survive(kernel):
    arch = kernel.arch
    files = [*modules.with_kfuncs(kernel), *tracing_program(arch), *guest_files(arch)]
    guest.boot(kernel, LOAD + "".join(f"/attach /mid_change.o {function} '/registers signal'\n"
                                      for function in FPU_FUNCTIONS[arch]), files)
