# SPDX-License-Identifier: GPL-2.0
"""pytest 7 loads only a conftest.py at the top in the process that reports for its workers."""

pytest_plugins = "support.plugin"
