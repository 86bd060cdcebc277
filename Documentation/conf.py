# SPDX-License-Identifier: GPL-2.0
"""Build the manual outside a kernel tree; KERNEL_TREE lends it kernel-doc."""

import os
import re
import sys
from typing import Any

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


def link_to_the_built_pages(app: Any, document: Any) -> None:
    """The links are written for a git forge, and are checked here."""
    for link in document.findall(lambda node: node.tagname == "reference"):
        target = link.get("refuri", "")
        if target and "://" not in target:
            if not os.path.exists(f"{top}/Documentation/{target}"):
                raise FileNotFoundError(f"{app.env.docname}.rst links to {target}")
            link["refuri"] = re.sub(r"\.rst$", ".html", target).replace("../", "../../")


def setup(app: Any) -> None:
    app.connect("doctree-read", link_to_the_built_pages)
