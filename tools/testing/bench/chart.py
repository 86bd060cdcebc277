# SPDX-License-Identifier: GPL-2.0
"""Groups of horizontal bars, as SVG."""

from html import escape
from pathlib import Path

from .tables import figure

LEFT, LONGEST, BAR, GAP, TOP = 175, 500, 13, 9, 58
COLOURS = ("#0868ac", "#f0a030", "#7bccc4", "#555555")


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(words)}</text>'


def bar(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x}" y="{y}" width="{width:.1f}" height="{BAR - 1}" fill="{colour}"/>'


def draw(path: Path, title: str, groups: dict[str, dict[str, float]]) -> None:
    scale = LONGEST / max(max(group.values()) for group in groups.values())
    parts = [text(LEFT, 20, title, 'font-weight="bold"')]
    for column, (name, colour) in enumerate(zip(next(iter(groups.values())), COLOURS)):
        parts += [bar(LEFT + 120 * column, 31, BAR, colour),
                  text(LEFT + 120 * column + BAR + 5, 41, name)]
    y = TOP
    for name, group in groups.items():
        parts.append(text(LEFT - 8, y + len(group) * BAR / 2 + 4, name, 'text-anchor="end"'))
        for value, colour in zip(group.values(), COLOURS):
            parts += [bar(LEFT, y, max(value * scale, 1), colour),
                      text(LEFT + value * scale + 5, y + BAR - 3, figure(value), 'font-size="11"')]
            y += BAR
        y += GAP
    path.write_text("\n".join([
        '<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="12" '
        f'width="{LEFT + LONGEST + 45}" height="{y}">',
        '<rect width="100%" height="100%" fill="#fff"/>', *parts, "</svg>\n"]))
