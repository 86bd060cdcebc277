# SPDX-License-Identifier: GPL-2.0
"""Break the product in one place after another: a test has to notice."""
