# SPDX-License-Identifier: GPL-2.0
"""The patch series for a kernel tree, made from patches/ and the checkout's sources."""
