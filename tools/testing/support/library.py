# SPDX-License-Identifier: GPL-2.0
"""The library in user space: its implementations, and a copy that counts what runs."""

import ctypes
import functools
import itertools
import os
import re

import pytest

from base.paths import BUILD, ROOT
from programs.build import make_host
from vm import modules
from vm.kernels import HOST, X86_64

IMPLS = (*(("avx512", "avx2", "ssse3") if HOST == X86_64 else ("neon",)), "scalar", "branchy")
# The tests of host/exact.c that take seconds
QUICK = ("states", "parted", "spans", "dense", "random", "words", "pairs", "strings_2",
         "long", "stretches", "positions", "text", "conversions")
# In the counting copy, each of these functions adds 1 to ran_NAME.
COUNTED = {"utf8lookup_simd.c": ["two_byte_block", "three_byte_block", "general_block",
                                 "sort_blocks"],
           "core/scalar.c": ["two_byte_run", "two_byte_text", "run_machine", "sparse_prefix",
                             *["step_with_bmi2"] * (HOST == X86_64)],
           "core/branchy.c": ["utf8_lookup_branchy"]}


@functools.cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(make_host("host", "libutf8lookup.so")))
    loaded.utf8_lookup_strerror.restype = ctypes.c_char_p
    return loaded


def usable() -> set[str]:
    """Those that this CPU can run.  Trying to load another would print an error."""
    impl_at = library().utf8_lookup_usable_impl
    # The name is the first member of struct utf8_lookup_impl.
    impl_at.restype = ctypes.POINTER(ctypes.c_char_p)
    return {impl[0].decode() for impl in itertools.takewhile(bool, map(impl_at, itertools.count()))}


def need(impl: str) -> None:
    if impl not in usable():
        pytest.skip(f"the CPU lacks {impl}")


def counting_sources(purpose: str) -> str:
    """Returns their folder, from the top of the checkout."""
    folder = BUILD / f"counting-{purpose}-{os.environ.get('PYTEST_XDIST_WORKER', 'main')}"
    modules.copy_sources(folder)
    for file, names in COUNTED.items():
        text = (folder / file).read_text()
        for name in names:
            text, found = re.subn(rf"(?m)^(\w.* {name}\([^{{]*\{{)",
                                  rf"int __attribute__((weak)) ran_{name};\n\1 ran_{name}++;", text)
            assert found == 1, name
        (folder / file).write_text(text)
    return str(folder.relative_to(ROOT))
