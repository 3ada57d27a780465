"""A grid of small line plots, as SVG."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

Curve = dict[int, float]
Panel = dict[str, Curve]

# Colours that stay apart for colour-blind readers, and markers that do where curves overlap.
STYLES = [("#666666", "s", 7), ("#e69f00", "o", 5)]


def draw_grid(rows: dict[str, dict[str, Panel]], title: str, axis: str, ticks: list[int], path: Path) -> None:
    """Draws named rows of named panels of named curves, with values from 0 to 1."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    grid = figure.subplots(len(rows), len(next(iter(rows.values()))), sharex=True, sharey=True, squeeze=False)
    for (row, panels), cells in zip(rows.items(), grid, strict=True):
        for (column, curves), cell in zip(panels.items(), cells, strict=True):
            for (name, curve), (colour, marker, size) in zip(curves.items(), STYLES, strict=True):
                cell.plot(list(curve), list(curve.values()), label=name, color=colour, marker=marker, markersize=size)
            cell.set(xlabel=axis, ylabel=row, ylim=(-0.04, 1.04), xticks=ticks)
            cell.set_title(column if cell in grid[0] else "", fontsize=10)
            cell.tick_params(labelsize=8)
            cell.grid(alpha=0.3)
            cell.label_outer()
    figure.suptitle(title)
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=len(STYLES), frameon=False)
    # Text stays text, and the same scores give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "lomex"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
