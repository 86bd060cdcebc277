# SPDX-License-Identifier: GPL-2.0
"""Build the C of the README and the manual with their Kbuild lines, and run it."""


from pytest import mark

from base import manual
from base.cache import locked
from base.paths import GUEST, SELFTESTS
from support.caller import write_caller
from support.cases import cases
from vm import guest, modules
from vm.kernels import ARM64


@cases("kernel", ("manual", "stock"), ("in_tree slow", "patched-6.1"))
def test_examples(kernel):
    library = kernel.kdir / "lib/utf8lookup" if kernel.is_patched else modules.build(kernel)
    outside = [f"UTF8LOOKUP={library}"] * (not kernel.is_patched)
    folder = modules.folder_for(kernel, "manual")
    with locked(folder):
        modules.kbuild(kernel, write_caller(folder), *outside)
        load = [library / "utf8_lookup.ko", folder / "mymodule.ko"]
        # A library that is a module of its tree has no vector conversions.
        script = guest.insmod(load) if kernel.is_patched else f"""
            insmod /utf8_lookup.ko
            . /lib.sh
            begin
            count_calls utf8_lookup_{"neon" if kernel.arch == ARM64 else "avx2"}_from_utf16 \\
                insmod /mymodule.ko
            [ $calls -ge 2 ]
        """
        console = guest.boot(kernel, script, [*load, SELFTESTS / "lib.sh"])
    assert "bad name at byte 3: truncated character" in console.text, console.text


@mark.manual
def test_declarations_for_bpf():
    """The kfuncs suite builds and runs this program."""
    assert manual.block_with("api", "__ksym") in (GUEST / "kfuncs.bpf.c").read_text(), \
        "the manual declares the kfuncs otherwise than the program that is tested"
