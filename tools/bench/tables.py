# SPDX-License-Identifier: GPL-2.0
"""Print figures as reStructuredText, which the manual takes as it is."""

from collections.abc import Mapping


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 99.5 else f"{value:.1f}" if value >= 9.95 \
        else f"{value:.2f}"


def size_name(size: int) -> str:
    for shift, unit in ((20, "MiB"), (10, "KiB")):
        if size >> shift:
            return f"{size / (1 << shift):g} {unit}"
    return f"{size} B"


def table(title: str, rows: Mapping[str, Mapping[str, float | str]]) -> None:
    columns = list(dict.fromkeys(name for row in rows.values() for name in row))
    cells = [[title, *columns]]
    for name, row in rows.items():
        values = [row.get(column, "n/a") for column in columns]
        cells.append([name, *(value if isinstance(value, str) else figure(value)
                              for value in values)])
    widths = [max(map(len, column)) for column in zip(*cells)]
    rule = ["=" * width for width in widths]
    for line in [rule, cells[0], rule, *cells[1:], rule]:
        print(line[0].ljust(widths[0]),
              *map(str.rjust, line[1:], widths[1:]), sep="  ")
    print(flush=True)


def transposed(rows: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    return {column: {name: row[column] for name, row in rows.items()}
            for column in next(iter(rows.values()))}
