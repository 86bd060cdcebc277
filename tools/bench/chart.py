# SPDX-License-Identifier: GPL-2.0
"""Time against size, as SVG with logarithmic axes."""

import math
from pathlib import Path

from .tables import size_name

Sweep = dict[int, dict[str, float]]

WIDTH, HEIGHT, MARGIN = 340, 260, 60
LARGEST, DECADES = 1 << 20, 6
STYLES = {"default": 'stroke="#bbb" stroke-width="7"',
          "scalar": 'stroke="#c50" stroke-width="1.5"',
          "SIMD": 'stroke="#06b" stroke-width="1.5"'}


def x(size: float) -> str:
    return f"{WIDTH * math.log(size, LARGEST):.1f}"


def y(nanoseconds: float) -> str:
    return f"{HEIGHT * (1 - math.log10(nanoseconds) / DECADES):.1f}"


def text(left: object, top: object, words: str, anchor: str = "start") -> str:
    return f'<text x="{left}" y="{top}" text-anchor="{anchor}">{words}</text>'


def panel(title: str, sweep: Sweep, threshold: int) -> list[str]:
    parts = [text(WIDTH / 2, -12, title, "middle")]
    for decade, label in enumerate(("1 ns", "10 ns", "100 ns", "1 µs", "10 µs",
                                    "100 µs", "1 ms")):
        parts += [f'<path d="M0 {y(10 ** decade)}h{WIDTH}" stroke="#eee"/>',
                  text(-6, y(10 ** decade), label, "end")]
    for shift in range(0, 21, 4):
        parts.append(text(x(1 << shift), HEIGHT + 18, size_name(1 << shift), "middle"))
    parts += [f'<path d="M{x(threshold)} 0v{HEIGHT}" stroke="#000" '
              'stroke-dasharray="3"/>',
              text(float(x(threshold)) - 5, HEIGHT - 8,
                   f"threshold: {size_name(threshold)}", "end")]
    for row, (name, style) in enumerate(STYLES.items(), 1):
        points = " ".join(f"{x(size)},{y(times[name])}" for size, times in sweep.items()
                          if size <= LARGEST and name in times)
        parts += [f'<polyline points="{points}" fill="none" {style}/>',
                  f'<path d="M10 {16 * row - 4}h20" {style}/>', text(36, 16 * row, name)]
    return parts


def draw(path: Path, sweeps: dict[str, tuple[Sweep, int]]) -> None:
    parts = ['<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" '
             f'font-size="12" width="{len(sweeps) * (WIDTH + MARGIN + 20) + 10}" '
             f'height="{HEIGHT + MARGIN}">',
             '<rect width="100%" height="100%" fill="#fff"/>']
    for column, (title, (sweep, threshold)) in enumerate(sweeps.items()):
        parts += [f'<g transform="translate({MARGIN + column * (WIDTH + MARGIN + 20)} '
                  f'{MARGIN / 2})">',
                  *panel(f"{title}: time of a call, FPU cost included", sweep, threshold),
                  "</g>"]
    path.write_text("\n".join([*parts, "</svg>\n"]))
