# SPDX-License-Identifier: GPL-2.0
"""Fetch, build and boot the kernels that the module runs in."""
