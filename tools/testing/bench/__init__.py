# SPDX-License-Identifier: GPL-2.0
"""Time the module's sources in user space, beside their peers."""
