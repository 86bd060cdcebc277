# SPDX-License-Identifier: GPL-2.0
"""make series, as kernel builders and maintainers take it."""

import os
import re
import shlex
from functools import partial

import pytest
from pytest import mark

from base import manual
from base.cache import CACHE, locked
from base.paths import BUILD, ROOT
from base.process import JOBS, attempt, run
from support.cases import cases
from support.releases import VERSION
from support.trees import NO_IDENTITY, VERSIONS, linked, state, write
from vm import kernels
from vm.kernels import ADD_TO_KERNEL, ARM64, ARMHF, PPC64EL, RISCV64, X86_64

OUT_OF_TREE = r"DKMS|KBUILD_EXTMOD|OUT_OF_TREE|ftrace|FTRACE_|given/|\.\./lib/|@\w+@|performance\b"
# The newest tree has outgrown every fallback.
FALLBACKS = r"VERSION_CODE|ifn?def (TIF_|X86_FEATURE|scoped_|BTF_|__bpf|KUNIT_)"
# What the patches change.  The rest of the kernel would take minutes to build.
TARGETS = ("lib/utf8lookup/", "fs/unicode/", "fs/nls/nls_base.o", "fs/fat/dir.o", "fs/fat/inode.o",
           "fs/exfat/namei.o", "fs/exfat/dir.o", "fs/ext4/hash.o", "fs/ext4/namei.o",
           "fs/ntfs3/dir.o", "fs/nls/nls_utf8.o", "fs/udf/unicode.o",
           "fs/smb/client/cifs_unicode.o", "fs/smb/server/unicode.o",
           "samples/utf8lookup/")
EVERYTHING = ["CONFIG_KUNIT=y", "CONFIG_UTF8_LOOKUP=y", "CONFIG_UTF8_LOOKUP_BPF=y",
              "CONFIG_NTFS3_FS=y", "CONFIG_UDF_FS=y", "CONFIG_NLS_UTF8=y", "CONFIG_NET=y",
              "CONFIG_INET=y", "CONFIG_NETWORK_FILESYSTEMS=y", "CONFIG_CIFS=y",
              "CONFIG_MULTIUSER=y", "CONFIG_FILE_LOCKING=y", "CONFIG_SMB_SERVER=y",
              "CONFIG_UTF8_LOOKUP_KUNIT_TEST=y", "CONFIG_UNICODE_QUICK_KUNIT_TEST=y",
              "CONFIG_SAMPLES=y", "CONFIG_SAMPLE_UTF8_LOOKUP=y"]


@cases("version", ("series", "6.1"), ("lint series", "6.12"), ("series", "7.3"))
def test_checkpatch(version, tmp_path):
    """No <linux/...> header stands for our <asm/...> ones, and a vector type needs a typedef."""
    tree = kernels.source(version)
    patches = write(tree, tmp_path / "series")
    output = attempt("scripts/checkpatch.pl", "--no-signoff", "--terse", "--no-summary",
                     "--ignore=FILE_PATH_CHANGES,INCLUDE_LINUX,NEW_TYPEDEFS,"
                     "LINUX_VERSION_CODE,CONSTANT_COMPARISON", *patches,
                     cwd=tree)[1]
    assert not output.strip(), output
    for patch in patches:
        unwanted = f"{OUT_OF_TREE}|Signed-off-by" + f"|{FALLBACKS}" * (version == VERSIONS[-1])
        found = re.search(f"(?m)^(?![ @]).*({unwanted}).*", patch.read_text())
        assert not found, f"{patch.name} has: {found and found[0]}"


def build_objects(tree, output, arch, options):
    """Compile what the patches change.  Returns the symbols that it defines."""
    output.mkdir(exist_ok=True)
    (output / "wanted").write_text("\n".join(options) + "\n")
    make = ["make", "-s", "-C", tree, f"O={output}", JOBS, *kernels.toolchain(arch)]
    run(*make, f"KCONFIG_ALLCONFIG={output}/wanted", "allnoconfig")
    said = run(*make, *(target for target in TARGETS
                        if target.endswith(".o") or (tree / target).exists()))
    assert "warning" not in said, said
    symbols = re.findall(r"(?m) (\w) (\w*utf8_(?:lookup|quick)\w*)$", run(
        f"{arch.cross}nm", *(file for top in ("lib/utf8lookup", "fs")
                             for file in (output / top).rglob("*.o"))))
    defined = {name for kind, name in symbols if kind != "U"}
    assert {name for _, name in symbols} == defined, "the kernel would not link"
    return defined


@mark.series
@mark.slow
@mark.parametrize("version", VERSIONS)
def test_step_by_step(version):
    with linked(version) as tree:
        before = state(tree)
        patches = write(tree, tree.with_name("series"))[1:]
        assert state(tree) == before, "make series changed the tree"

        # A repository of the whole tree would take minutes to make.
        text = "".join(patch.read_text() for patch in patches)
        names = set(re.findall(r"(?m)^\+\+\+ b/(.*)", text))
        checkout = tree.with_name("checkout")
        checkout.mkdir()
        run("cp", "--parents", *(name for name in names if (tree / name).exists()), checkout,
            cwd=tree)
        git = partial(run, "git", "-c", "user.name=Test", "-c", "user.email=test@example.org",
                      cwd=checkout)
        git("init")
        git("add", ".")
        git("commit", "-m", "Base")
        git("am", "--whitespace=error", *patches)

        options = kernels.options_of(X86_64, "fs", "bpf") + EVERYTHING
        for patch in patches:
            said = run("patch", "-p1", "--fuzz=0", "-i", patch, cwd=tree)
            assert "offset" not in said, said
            defined = build_objects(tree, tree.with_name("output"), X86_64, options)
        assert ({"utf8_lookup_avx2_prefix", "bpf_utf8_lookup_validate", "utf8_quick_prepare",
                 "utf8_lookup_avx2_to_utf16"}
                <= defined), f"too little was built: {defined}"
        for name in names:
            run("cmp", tree / name, checkout / name)


@mark.series
def test_nls_alone(tmp_path):
    """ACPI and USB select NLS.  The kfuncs stay off although all that they need is on."""
    tree, output = kernels.patched_source("6.12"), tmp_path
    make = ["make", "-s", "-C", tree, f"O={output}", JOBS]
    kernels.configure(make, output, kernels.options_of(X86_64) + ["CONFIG_NLS=y"])
    run(*make, "lib/utf8lookup/")
    objects = [*output.glob("lib/utf8lookup/**/*.o")]
    size = int(run("size", "-t", *objects).split()[-3])
    print(f"    {size} bytes for NLS")
    assert [file.name for file in objects] == ["utf16.o"] and size <= 5 * 1024, \
        f"that is too much: {objects}"

    (output / ".config").write_text("\n".join(
        kernels.options_of(X86_64, "bpf") + ["CONFIG_UTF8_LOOKUP=m", ""]))
    run(*make, "olddefconfig")
    config = (output / ".config").read_text()
    assert "# CONFIG_UTF8_LOOKUP_BPF is not set" in config, "the kfuncs are on unasked"
    assert re.search("(?m)^CONFIG_UTF8_LOOKUP_UTF16=", config), "the conversions are missing"


@mark.series
def test_no_new_question():
    """A complete configuration of the stock tree, with the manual's lines for the parts."""
    block = manual.block_with("filesystems", "is not set")
    lines = re.findall(r"(?m)^# For ([\w ]+)\n(.*)", block)
    wanted = [*kernels.options_of(X86_64, "bpf", "kunit"), "CONFIG_NLS=m", "CONFIG_SAMPLES=y"]
    with linked("6.12") as tree:
        output = tree.with_name("output")
        output.mkdir()
        make: list[object] = ["make", "-s", "-C", tree, f"O={output}"]
        for options in (wanted, [*wanted, "CONFIG_UNICODE=y"]):
            run(ADD_TO_KERNEL, "--remove", tree)
            kernels.configure(make, output, options)
            complete = (output / ".config").read_text()
            for parts in ("nls", "bpf casefold", "kunit vector", ""):
                run(ADD_TO_KERNEL, "--remove", tree)
                said = run(ADD_TO_KERNEL, tree, *parts.split())
                has = re.findall("parts: (.*)", said)[0].split()
                (output / ".config").write_text(complete + "".join(
                    f"{line}\n" for words, line in lines
                    if set(words.split()) <= {"any", "part", "with", *has}))
                assert not (questions := run(*make, "listnewconfig")), f"{parts}: {questions}"
            run(*make, "olddefconfig")
            assert "CONFIG_UTF8_LOOKUP_UTF16=y" in (output / ".config").read_text(), \
                "nls_base.ko would need another module"


@mark.series
def test_through_make():
    def make(*settings, **environment):
        return attempt("make", "-s", "series", *settings, cwd=ROOT,
                       env={**NO_IDENTITY, "UTF8LOOKUP_CACHE": str(CACHE), **environment})

    folder = BUILD / "series"
    with locked(folder), linked("6.12") as tree:
        assert not make()[0], "it fails without KSRC"
        letter = (folder / "0000-cover-letter.patch").read_text()
        assert (f"base is Linux {kernels.newest_series()}." in letter and
                "From: utf8lookup maintainers <" in letter), letter

        tree = tree.rename(tree.with_name("a tree"))
        tree.with_name("gitconfig").write_text("[user]\nname = Test\nemail = test@example.org\n"
                                               "[diff]\nnoprefix\n[format]\nsignoff\n")
        make(f"KSRC={tree}", GIT_CONFIG_GLOBAL=str(tree.with_name("gitconfig")))
        last = next(folder.glob("*exfat-decode*")).read_text()
        assert ("From: Test <test@example.org>" in last and "\n+++ b/fs/" in last and
                "Signed-off-by" not in last), last

        assert "Upstream-Status" not in last, last
        make(f"KSRC={tree}", *shlex.split(manual.block_with("filesystems", "UPSTREAM_STATUS"))[3:])
        assert all("\n\nUpstream-Status: Pending\n---\n" in (folder / name).read_text()
                   for name in (folder / "series").read_text().split()), "no Upstream-Status"

        victim = tree / "fs/exfat/namei.c"
        victim.unlink()
        for reason in ("no such file", "does not apply"):
            status, output = make(f"KSRC={tree}", "PARTS=exfat")
            assert status and re.search(f"fs/exfat/namei.c.*{reason}", output), output
            assert not folder.exists(), "a series was left behind"
            victim.write_text("int other;\n")
        for other, reason in ((kernels.patched_source("6.12"), "already"), (ROOT, "not a kernel")):
            status, output = make(f"KSRC={other}")
            assert status and reason in output, output


@mark.series
def test_for_distributions():
    with linked("6.12") as tree:
        one, other = tree.with_name("one"), tree.with_name("other")
        letter, *patches = write(tree, one, SOURCE_DATE_EPOCH="1700000000")
        write(tree, other, SOURCE_DATE_EPOCH="1700000000", TZ="Asia/Tokyo")
        run("diff", "-r", one, other)
        assert all("\nDate: Tue, 14 Nov 2023 22:13:20 +0000\n" in patch.read_text()
                   for patch in (letter, *patches)), "another date"
        assert re.search(f"(?s)utf8lookup {VERSION},.*base is Linux 6.12.", letter.read_text()), \
            "the cover letter lacks a version"
        assert (one / "series").read_text().split() == [patch.name for patch in patches], \
            "quilt's list is wrong"
        run("quilt", "--quiltrc=-", "push", "-a", "--fuzz=0", cwd=tree,
            env={**os.environ, "QUILT_PATCHES": str(one)})


@mark.series
@mark.slow
def test_carried_forward():
    """The library's files, as written for the oldest tree, have to build in the newest."""
    with linked(VERSIONS[0]) as old, linked(VERSIONS[-1]) as new:
        for tree in (old, new):
            run("sh", ADD_TO_KERNEL, tree)
        run("cp", "-r", "--remove-destination", old / "lib/utf8lookup", new / "lib")
        output = new.with_name("output")
        defined = build_objects(new, output, ARM64, kernels.options_of(ARM64, "fs") + EVERYTHING)
        assert "utf8_lookup_neon_prefix" in defined, f"only {defined}"
        run("make", "-s", "-C", new, f"O={output}", *kernels.toolchain(ARM64),
            "lib/utf8lookup/utf8lookup.i")
        text = (output / "lib/utf8lookup/utf8lookup.i").read_text()
        assert ("test_ti_thread_flag" in text.partition("task_in_neon_section(void)")[2]
                .partition("}")[0]), "it would not see a NEON section"


@mark.series
def test_fat_frame(tmp_path):
    """With KASAN, a frame on 32-bit arm may have 1,024 bytes."""
    make = ["make", "-s", "-C", kernels.patched_source("6.12"), f"O={tmp_path}", JOBS,
            *kernels.toolchain(ARMHF)]
    kernels.configure(make, tmp_path, [
        "CONFIG_MMU=y", "CONFIG_BLOCK=y", "CONFIG_VFAT_FS=y", "CONFIG_SYSFS=y",
        "CONFIG_KASAN=y", "CONFIG_KASAN_STACK=y"])
    run(*make, "KCFLAGS=-fstack-usage", "fs/fat/dir.o")
    usage = (tmp_path / "fs/fat/dir.su").read_text()
    size = int(re.findall(r"fat_search_long\t(\d+)", usage)[0])
    print(f"    {size} bytes for fat_search_long()")
    assert size <= 512, "that is too much"


@mark.other_kernels
@mark.slow
@mark.parametrize("arch,options", ((RISCV64, ["CONFIG_MMU=y", "CONFIG_ARCH_RV64I=y"]),
                                   (PPC64EL, ["CONFIG_PPC64=y", "CONFIG_CPU_LITTLE_ENDIAN=y"])),
                  ids=("riscv64", "ppc64el"))
def test_cross_build(arch, options, tmp_path):
    defined = build_objects(kernels.patched_source("6.12"), tmp_path, arch, [
        *kernels.options_of(None, "fs"), *EVERYTHING, *options])
    assert {"utf8_lookup_repair", "utf8_quick_prepare"} <= defined, f"only {defined}"
    assert set(options) <= set((tmp_path / ".config").read_text().split()), "another CPU"


@mark.series
@mark.slow
def test_every_version():
    """Each that Debian's archive offers takes all parts, and compiles what they change."""
    others = sorted(kernels.offered() - {*VERSIONS})
    if not others:
        pytest.skip("Debian's archive offers no further version")
    for version in others:
        with linked(version) as tree:
            output = run(ADD_TO_KERNEL, tree)
            assert "left out" not in output, output
            build_objects(tree, tree.with_name("output"), X86_64,
                          kernels.options_of(X86_64, "fs", "bpf") + EVERYTHING)
        print(f"    {version}")


@mark.series
def test_the_kunit_suite_of_the_quick_path_compiles(tmp_path):
    make = ["make", "-s", "-C", kernels.patched_source("6.12"), f"O={tmp_path}", JOBS]
    kernels.configure(make, tmp_path, [*kernels.options_of(X86_64, "kunit"), "CONFIG_UNICODE=y",
                                       "CONFIG_UNICODE_QUICK_KUNIT_TEST=y"])
    assert "warning" not in run(*make, "fs/unicode/utf8_quick_kunit.o")
