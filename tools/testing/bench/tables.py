# SPDX-License-Identifier: GPL-2.0
"""Figures with their spread, printed as reStructuredText, which the manual takes as it is."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 99.5 else f"{value:.1f}" if value >= 9.95 \
        else f"{value:.2f}"


@dataclass(frozen=True)
class Sample:
    """A figure from each round of a race."""

    values: list[float]

    @property
    def median(self) -> float:
        return statistics.median(self.values)

    def __truediv__(self, other: "Sample") -> "Sample":
        """Round by round, so that what slows a whole round down cancels out."""
        return Sample([a / b for a, b in zip(self.values, other.values, strict=True)])

    def __str__(self) -> str:
        """The median, and half the distance between the quartiles."""
        low, _, high = statistics.quantiles(self.values)
        return f"{figure(self.median)} ±{(high - low) / 2 / self.median:.0%}"


Rows = Mapping[str, Mapping[str, float | str | Sample]]


def size_name(size: int) -> str:
    for shift, unit in ((20, "MiB"), (10, "KiB")):
        if size >> shift:
            return f"{size / (1 << shift):g} {unit}"
    return f"{size} B"


def table(title: str, rows: Rows) -> None:
    columns = list(dict.fromkeys(name for row in rows.values() for name in row))
    cells = [[title, *columns]]
    for name, row in rows.items():
        values = [row.get(column, "n/a") for column in columns]
        cells.append([name, *(figure(value) if isinstance(value, float | int) else str(value)
                              for value in values)])
    widths = [max(map(len, column)) for column in zip(*cells)]
    rule = ["=" * width for width in widths]
    for line in [rule, cells[0], rule, *cells[1:], rule]:
        print(line[0].ljust(widths[0]),
              *map(str.rjust, line[1:], widths[1:]), sep="  ")
    print(flush=True)
