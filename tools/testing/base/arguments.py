# SPDX-License-Identifier: GPL-2.0
"""The inputs that the user names."""

import glob
import os
import shlex
from pathlib import Path

from .errors import Failure


def files_argument() -> list[str]:
    """The readable files that FILES names, with a shell's quotes and globs."""
    text = os.environ.get("FILES", "")
    try:
        words = [text] if os.path.exists(text) else shlex.split(text)
    except ValueError:      # an apostrophe in a name
        words = text.split()
    names: list[str] = []
    for typed in words:
        word = os.path.expanduser(typed)
        names += [word] if os.path.exists(word) else \
            sorted(glob.glob(word)) or [word]

    problems = []
    for name in names:
        try:
            os.stat(name)
            # Opening a pipe just to look would lose its contents.
            if not Path(name).is_fifo():
                open(name, "rb").close()
        except OSError as error:
            problems.append(f"{name}: {error.strerror}")
    if problems:
        raise Failure("\n".join(problems))
    return names
