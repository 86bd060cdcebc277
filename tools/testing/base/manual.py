# SPDX-License-Identifier: GPL-2.0
"""The examples and commands of the README and the manual, for the tests that run them."""

import re
import textwrap

from .errors import Failure
from .paths import ROOT

PAGES = (ROOT / "README.md", *sorted(ROOT.glob("Documentation/*.rst")))
FENCED = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")
# A directive, or a paragraph that ends in two colons, and the lines that are indented as far as
# the first one after it
INDENTED = re.compile(r"(?m)^ *(?:\.\. code-block:: (\w+)|(?![ .]).*::)\n\n"
                      r"(( +)\S.*\n(?:\3.*\n|\n)*)")


def blocks(page: str = "") -> list[tuple[str, str]]:
    """The language and the text of each block, in one @page or in all."""
    found: list[tuple[str, str]] = []
    for path in PAGES:
        if page in ("", path.stem):
            text = path.read_text()
            found += FENCED.findall(text) if path.suffix == ".md" else [
                (language, textwrap.dedent(body).strip() + "\n")
                for language, body, _ in INDENTED.findall(text)]
    return found


def in_language(language: str) -> list[str]:
    return [text for its, text in blocks() if its == language]


def block_with(page: str, words: str) -> str:
    """The one block of a @page that holds @words."""
    found = [text for _, text in blocks(page) if words in text]
    if len(found) != 1:
        raise Failure(f"{len(found)} blocks of {page} hold: {words}")
    return found[0]
