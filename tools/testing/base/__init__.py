# SPDX-License-Identifier: GPL-2.0
"""What the VM runner, the tests and the benchmark all need."""
