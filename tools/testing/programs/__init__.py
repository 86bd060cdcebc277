# SPDX-License-Identifier: GPL-2.0
"""Build the user-space programs that the tests and benchmarks run."""
