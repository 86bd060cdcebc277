# SPDX-License-Identifier: GPL-2.0
"""The module's sources in user space."""
