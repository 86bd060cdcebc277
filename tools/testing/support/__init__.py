# SPDX-License-Identifier: GPL-2.0
"""What several files of tests share."""
