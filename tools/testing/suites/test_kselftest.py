# SPDX-License-Identifier: GPL-2.0
"""The kselftest."""

from support.cases import cases
from support.guests import guest_files
from support.ktap import check_ktap
from vm import emulators, guest, modules
from vm.kernels import ARM64, X86_64

VECTORS = {X86_64: "avx2", ARM64: "neon"}


@cases("kernel,cpu,default", ("module", "stock", "max", ""),
       ("other_stock", "stock", "Nehalem", "ssse3"), ("other_stock", "stock", "qemu64", "scalar"),
       *(("other_stock", name, "max", "")
         for name in ("stock-6.1", "stock-rt", "stock-arm64", "stock-6.1-arm64")),
       ("other_kernels", "stock-6.1-armhf", "", "scalar"),
       ("other_kernels", "stock-6.1-s390x", "", "scalar"))
def test_kselftest(kernel, cpu, default):
    console = guest.boot(kernel, "/module.sh /utf8_lookup.ko /utf8check.ko || true",
                         modules.with_sample(kernel) + guest_files(kernel.arch),
                         emulators.qemu(cpu))
    check_ktap(console.output, "scalar: verdicts", *(
        [f"the default is {default}", "impl=avx2 is refused"] if default else
        [f"{VECTORS[kernel.arch]}: user registers survive"]))
