# SPDX-License-Identifier: GPL-2.0
"""Failures, and how they reach the user."""

import sys
from collections.abc import Callable
from typing import NoReturn


class Failure(Exception):
    """Something went wrong, and the message tells the user what."""


class Unavailable(Failure):
    """Debian's archive lacks a package."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def tail(text: str, lines: int = 40) -> str:
    return "\n".join(text.splitlines()[-lines:])


def entry_point(main: Callable[[], int]) -> NoReturn:
    try:
        sys.exit(int(main()))
    except Failure as failure:
        sys.exit(str(failure))
    except OSError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
