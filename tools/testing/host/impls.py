# SPDX-License-Identifier: GPL-2.0
"""Which implementations this CPU can run."""

import ctypes
import itertools


def usable(library: ctypes.CDLL) -> set[str]:
    """Trying to load one that the CPU lacks would print an error."""
    impl_at = library.utf8_lookup_usable_impl
    # The name is the first member of struct utf8_lookup_impl.
    impl_at.restype = ctypes.POINTER(ctypes.c_char_p)
    return {impl[0].decode() for impl in itertools.takewhile(bool, map(impl_at, itertools.count()))}
