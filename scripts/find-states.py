#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Find bit positions for the states of core/machine.h, and print the first few placements.

To add a state, give it a line in MOVES, and copy any row of the output into the header.
"""

import itertools
from collections.abc import Iterator

ROW_BITS, FIELD_BITS = 32, 5
# The kinds of byte that have rows of their own
LEADS = {"00": "ACCEPT", "c2": "NEED_1", "e0": "AFTER_E0", "e1": "NEED_2", "ed": "AFTER_ED",
         "f0": "AFTER_F0", "f1": "NEED_3", "f4": "AFTER_F4"}
CONTINUATIONS = ("80", "90", "a0")
# Where each kind of byte leads from each state.  Any other leads to REJECT.  The states
# with the most moves come first, since that shortens the search.
MOVES: dict[str, dict[str, str]] = {
    "REJECT": {},
    "ACCEPT": LEADS,
    "SEEK": LEADS | dict.fromkeys(CONTINUATIONS, "SEEK"),
    "NEED_1": dict.fromkeys(CONTINUATIONS, "ACCEPT"),
    "NEED_2": dict.fromkeys(CONTINUATIONS, "NEED_1"),
    "NEED_3": dict.fromkeys(CONTINUATIONS, "NEED_2"),
    "AFTER_ED": {"80": "NEED_1", "90": "NEED_1"},
    "AFTER_E0": {"a0": "NEED_1"},
    "AFTER_F0": {"90": "NEED_2", "a0": "NEED_2"},
    "AFTER_F4": {"80": "NEED_2"},
}


def fits(places: dict[str, int]) -> bool:
    """Whether every field reads right, as far as the states that have @places can tell."""
    for byte in (*LEADS, *CONTINUATIONS):
        fields = [(place, places[to]) for state, place in places.items()
                  if (to := MOVES[state].get(byte, "REJECT")) in places]
        row = 0
        for place, value in fields:
            row |= value << place
        row %= 1 << ROW_BITS
        if any((row >> place) % (1 << FIELD_BITS) != value for place, value in fields):
            return False
    return True


def solutions(places: dict[str, int]) -> Iterator[dict[str, int]]:
    if len(places) == len(MOVES):
        yield places
        return
    for place in sorted({*range(ROW_BITS)} - {*places.values()}):
        if fits(more := places | {[*MOVES][len(places)]: place}):
            yield from solutions(more)


if __name__ == "__main__":
    # REJECT is 0, so that a transition which is left out leads there.
    for found in itertools.islice(solutions({"REJECT": 0}), 10):
        print(*(f"{state}={place}" for state, place in found.items()))
