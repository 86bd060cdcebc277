# SPDX-License-Identifier: GPL-2.0
"""Linters, type checkers, and the manual's build."""

import os

from pytest import mark

from base.paths import BUILD, ROOT, SELFTESTS
from base.process import run
from vm import kernels, modules
from vm.kernels import ARM64, X86_64

pytestmark = mark.lint

# User space has its own C library, and the shim has to define what the kernel does.
USER_SPACE = ("PREFER_DEFINED_ATTRIBUTE_MACRO,PREFER_KERNEL_TYPES,STRCPY,VOLATILE,"
              "NEW_TYPEDEFS,CAMELCASE,ARRAY_SIZE,BIT_MACRO,MACRO_ARG_UNUSED,"
              "MACRO_ARG_PRECEDENCE,AVOID_EXTERNS,LINUX_VERSION_CODE,"
              "COMPLEX_MACRO,EXPORT_SYMBOL,IS_ENABLED_CONFIG,STRNCPY,ENOSYS,"
              "USE_NEGATIVE_ERRNO,LONG_LINE_STRING,EMBEDDED_FUNCTION_NAME,"
              "STATIC_CONST_CHAR_ARRAY")


def files(*patterns):
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard",
                 "--", *patterns, cwd=ROOT).splitlines()
    assert listed, f"no files like {patterns}"
    return [name for name in listed if (ROOT / name).exists()]


def silent(*command, cwd=ROOT):
    output = run(*command, cwd=cwd)
    assert not output.strip(), output


def checkpatch(ignore, *names):
    silent("scripts/checkpatch.pl", "--strict", "--quiet", "--terse", "--show-types",
           "--no-summary", f"--ignore={ignore}", "--file",
           *(ROOT / name for name in names), cwd=kernels.source("6.12"))


@mark.parametrize("arch", (X86_64, ARM64), ids=lambda arch: arch.name)
def test_sparse(arch):
    # Unlike C=1, this checks the files that are up to date too.
    modules.with_sample(kernels.stock("6.12", arch), "W=1", "C=2")
    # No header declares a kfunc.
    if arch == X86_64:
        modules.with_kfuncs(kernels.stock("6.12"), "W=1", "C=2", "CF=-Wno-decl")


def test_manual():
    tree = kernels.source("6.12")
    silent(tree / "scripts/kernel-doc", "-none", "-Wall", "-Werror",
           *files("utf8lookup*.c", "core", "bpf", "casefold", "include"))
    run("sphinx-build", "-W", "-E", "-q", "Documentation", BUILD / "manual",
        cwd=ROOT, env={**os.environ, "KERNEL_TREE": str(tree),
                       "PYTHONDONTWRITEBYTECODE": "1"})


def test_checkpatch_on_the_kernel_code():
    checkpatch("NEW_TYPEDEFS,MACRO_ARG_REUSE,INCLUDE_LINUX,LINUX_VERSION_CODE,"
               "CONSTANT_COMPARISON,MACRO_ARG_UNUSED", *files("*.[ch]", "Kconfig", ":!tools"))


def test_checkpatch_on_the_tools():
    checkpatch(f"MACRO_ARG_REUSE,{USER_SPACE}", *files("tools/*.[ch]", "tools/*.cpp"))


def test_shellcheck():
    silent("shellcheck", "-x", "-P", f"SCRIPTDIR:{SELFTESTS}", "--format=gcc",
           *files("*.sh", ".ci/run", "*.postinst", "*.prerm"))


def test_flake8():
    silent("flake8", "--max-line-length=100", *files("*.py"))


def test_mypy():
    silent("mypy", "--strict", "--no-error-summary", f"--cache-dir={BUILD / 'mypy'}",
           *files("*.py", ":!*/test_*.py", ":!*/plugin.py", ":!tools/testing/host"))


def test_man_pages():
    silent("groff", "-man", "-ww", "-z", "-k", *files("*.8"))
