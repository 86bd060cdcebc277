# SPDX-License-Identifier: GPL-2.0
"""What the built objects may hold."""

import re
from collections import Counter

from pytest import mark

from base.cache import locked
from base.paths import BUILD, ROOT, fresh
from base.process import attempt, run
from support.cases import cases
from vm import kernels, modules
from vm.kernels import ARM64, X86_64

on_both = mark.parametrize("arch", (X86_64, ARM64), ids=lambda arch: arch.name)

VECTOR_REGISTER = {X86_64: r"%([xyz]?mm\d|k[0-7]|st\b)",
                   ARM64: r"[\s{](?:[vz]\d+\.|[qdshb]\d+,)"}
# For the deepest chain of the module's own functions.
MOST_STACK = 512
# Since 6.19, an arm64 section keeps the registers on the stack.
NEON_STATE = 528
MOST_BYTES = 76 * 1024


def built(arch, series="6.12"):
    return modules.build(kernels.stock(series, arch))


def disassemble(arch, file):
    return run(f"{arch.cross}objdump", "-dr", "--no-show-raw-insn", "--no-addresses", file)


@on_both
@mark.objects
def test_registers(arch):
    folder = built(arch)
    for source in [folder / "utf8lookup.c", *folder.glob("core/*.c"), *folder.glob("arch/*/*.c")]:
        if not source.with_suffix(".o").exists():
            continue
        code = disassemble(arch, source.with_suffix(".o"))
        found = re.search(f".*{VECTOR_REGISTER[arch]}.*", code)
        # The vector objects show that the pattern can match.
        assert bool(found) == (source.parents[1] == folder / "arch"), \
            f"{source.name}: {found[0] if found else 'no vector code'}"


@on_both
@mark.objects
def test_memory(arch):
    module = built(arch) / "utf8_lookup.ko"
    size = int(run(f"{arch.cross}size", module).split()[9])
    print(f"    {size} bytes of code and data on {arch.name}")
    assert size <= MOST_BYTES, f"{size} bytes is over {MOST_BYTES}"
    calls = run(f"{arch.cross}nm", "-u", module)
    assert not re.search("alloc|schedule\n|sleep|mutex", calls), \
        f"the module may allocate or sleep:\n{calls}"


def deepest_chains(kernel):
    """For each function, the most stack that it and our functions below it take, and which."""
    folder = modules.build(kernel, "KCFLAGS=-fcallgraph-info=su")
    # The title of a static function starts with its file.
    graph = "".join(file.read_text() for file in folder.rglob("*.ci"))
    frames = {name: int(size) for name, size in
              re.findall(r'node: { title: "([^"]+)" label: "[^"]*\\n(\d+) bytes', graph)}
    calls = set(re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph))
    # These go through a pointer.
    calls |= {("utf8_lookup_long_prefix", name) for name in frames
              if re.search("(ssse3|avx2|avx512|neon)_prefix", name)}
    calls |= {("utf8_lookup_long_convert", name) for name in frames
              if re.search("(ssse3|avx2|neon)_(to|from)_utf16", name)}

    def deepest(name, barred=""):
        # What is short enough to go by words is given no vector code.
        barred = "utf8_lookup_long_convert" if ":words_" in name else barred
        size, chain = max((deepest(callee, barred) for caller, callee in calls
                           if caller == name and callee in frames and callee != barred),
                          default=(0, []))
        return frames[name] + size, [name.rpartition(":")[2], *chain]

    return {name.rpartition(":")[2]: deepest(name) for name in frames}


@on_both
@mark.objects
def test_casefolding(arch):
    kernel = kernels.stock("6.12", arch)
    # The quick path validates only names, which never reach the vector code.
    chains = deepest_chains(kernel)
    spared = chains["utf8_lookup_long_prefix"][0] - chains["utf8_lookup_scalar_prefix"][0]
    deepest = max(size - spared * ("utf8_lookup_long_prefix" in chain)
                  for name, (size, chain) in chains.items() if name.startswith("on_"))
    print(f"    {deepest} bytes of stack for casefolding on {arch.name}")
    assert deepest <= MOST_STACK, f"that is over {MOST_STACK}"
    validator, casefold = (run("modinfo", "-F", "depends", module).strip()
                           for module in modules.with_casefold(kernel))
    assert (validator, casefold) == ("", "utf8_lookup"), f"they need {validator}; {casefold}"
    assert not run("modinfo", "-F", "alias", modules.with_casefold(kernel)[1]), \
        "it could be loaded unasked"


@cases("kernel", ("objects", "stock"), ("objects", "stock-arm64"), ("7.3 slow", "7.3-arm64"))
def test_stack(kernel):
    most = MOST_STACK + NEON_STATE * (kernel.series == "7.3")
    chains = deepest_chains(kernel)
    api = re.findall(r"(?m)^\w.*\b(utf8_lookup_\w+)\(.*[,;]$",
                     (ROOT / "include/linux/utf8lookup.h").read_text())
    size, chain = max(chains[name] for name in api)
    print(f"    {size} bytes of stack on {kernel.name}: {', '.join(chain)}")
    assert "utf8_lookup_long_prefix" in chains["utf8_lookup_repair"][1], "calls are missing"
    assert len(chains["utf8_lookup_long_convert"][1]) > 1, "the vector conversions are missing"
    assert size <= most, f"that is over {most}"


@mark.parametrize("level", ("-Os", "-O1", "-O2"))
@mark.objects
def test_vzeroupper(level):
    folder = modules.build(kernels.stock("6.12"), f"KCFLAGS={level}")
    for name in ("avx2_prefix", "avx2_to_utf16", "avx2_from_utf16", "avx512_prefix"):
        code = disassemble(X86_64, folder / f"arch/x86/{name.partition('_')[0]}.o")
        code = code.partition(f"<utf8_lookup_{name}>:")[2].partition("\n\n")[0]
        # The last vector instruction before each return.
        last = [re.findall(r"\tv\w+", part)[-1:]
                for part in re.split(r"\tret|__x86_return_thunk", code)[:-1]]
        assert last and all(found == ["\tvzeroupper"] for found in last), f"{name}: {last}"


@mark.objects
def test_old_compiler():
    folder = modules.build(kernels.stock("6.12"), "CONFIG_GCC_VERSION=70500")
    assert not re.search(VECTOR_REGISTER[X86_64],
                         disassemble(X86_64, folder / "utf8_lookup.ko")), \
        "GCC 7 would be given vector code"


@mark.objects
def test_beside_patched_nls():
    """Such a kernel has a header of its own, which may be that of an earlier version."""
    old = BUILD / "old-header/linux/utf8lookup.h"
    old.parent.mkdir(parents=True, exist_ok=True)
    old.write_text("#ifndef _LINUX_UTF8LOOKUP_H\n#error the old header was taken\n#endif\n")
    folder = modules.build(kernels.stock("6.12"), "CONFIG_UTF8_LOOKUP_UTF16=y", "can-build=",
                           f"NOSTDINC_FLAGS=-nostdinc -I{old.parents[1]}")
    assert "utf16" not in (folder / "Module.symvers").read_text(), \
        "a kernel that has the conversions would refuse the module"


@on_both
@mark.objects
def test_same_with_tests(arch):
    """Our tests change nothing, and KUnit itself adds only exports."""
    kunit = "KCFLAGS=-DCONFIG_KUNIT_MODULE=1"
    cases: list[list[str]] = [[], [kunit], [f"{kunit} -DCONFIG_UTF8_LOOKUP_KUNIT_TEST_MODULE=1"]]
    files = [modules.build(kernels.stock("6.12", arch), *settings) / "utf8_lookup.ko"
             for settings in cases]
    assert ["__ksymtab_utf8_lookup_long_prefix" in run(f"{arch.cross}nm", file)
            for file in files] == [False, True, True], "the settings had no effect"
    plain, exported, tested = (disassemble(arch, file).partition("Disassembly")[2]
                               for file in files)
    assert tested and exported == tested, "the tests change the code"

    # An export moves its function, may reorder it, and gives it a landing pad.
    one, other = (Counter(re.findall(r"(?m)^\t(?!endbr|bti|.*nop|xchg)(\w+)", code))
                  for code in (plain, exported))
    assert one and one == other, f"KUnit changes the code: {one - other}, {other - one}"


@mark.objects
def test_sparse_types():
    """On-disk arrays pass without a cast, and other types are still noticed."""
    kernel = kernels.stock("6.12")
    right = ("u16", "__le16", "__be16")
    types = (*right, "u32", "__le32", "char", "__le16 __user")
    folder = modules.folder_for(kernel, "types")
    with locked(folder):
        fresh(folder)
        (folder / "Kbuild").write_text(f"obj-m := types.o\nccflags-y := -w -I{ROOT}/include\n")
        (folder / "types.c").write_text("#include <linux/utf8lookup.h>\n" + "".join(
            f"static int to{number}({name} *p, size_t *n) "
            "{ return utf8_lookup_to_utf16(n, n, p, n, 0); }\n"
            f"static int from{number}(const {name} *p, size_t *n) "
            "{ return utf8_lookup_from_utf16(p, n, n, n, 0); }\n"
            for number, name in enumerate(types)))
        said = attempt("make", "-s", "-C", kernel.kdir, f"M={folder}", "C=2", "types.o",
                       "KCFLAGS=-Wno-error=incompatible-pointer-types")[1]
    lines = set(map(int, re.findall(r"types.c:(\d+):\d+: warning: incorrect type", said)))
    assert lines == set(range(2 + 2 * len(right), 2 + 2 * len(types))), said


@mark.objects
def test_old_headers():
    needs = run("nm", "-u", built(X86_64, "6.1") / "utf8_lookup_casefold.ko")
    assert "ftrace_set_filter_ip" in needs and "ftrace_free_filter" not in needs, \
        f"6.1.0 to 6.1.8 do not export ftrace_free_filter():\n{needs}"
