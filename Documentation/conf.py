# SPDX-License-Identifier: GPL-2.0
"""Build the manual outside a kernel tree; KERNEL_TREE lends it kernel-doc."""

import os
import sys

tree = os.environ["KERNEL_TREE"]
top = os.path.abspath("..")
sys.path.insert(0, f"{tree}/Documentation/sphinx")
os.environ["srctree"] = top

project = "utf8lookup"
extensions = ["kerneldoc"]
kerneldoc_bin = f"{tree}/scripts/kernel-doc"
kerneldoc_srctree = top
primary_domain = "c"
highlight_language = "none"
c_id_attributes = ["__bpf_kfunc"]
