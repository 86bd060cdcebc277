# SPDX-License-Identifier: GPL-2.0
"""The make run commands, which show the product at work in a VM."""
