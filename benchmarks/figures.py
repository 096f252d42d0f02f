"""The figures of the benchmarks."""

from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .check import Vector

Curves = dict[str, dict[int, float]]
"""Seconds by backend, and then by the number of variables."""

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7")


def draw_scaling(panels: dict[str, Curves], path: Path) -> None:
    """Draw time against size, with a panel for each family."""
    columns = min(3, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(1 + 3.2 * columns, 0.8 + 2.8 * rows), layout="constrained")
    for index, (family, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, index, title=family)
        for (backend, curve), colour, marker in zip(
            curves.items(), cycle(COLOURS), cycle("osD^vP")
        ):
            sizes, seconds = list(curve), list(curve.values())
            axes.loglog(sizes, seconds, color=colour, marker=marker, markersize=4, label=backend)
        _tidy(axes)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3 * columns)
    figure.supxlabel("variables")
    figure.supylabel("seconds for a whole solve")
    _save(figure, path)


def draw_profile(seconds: dict[str, Vector], title: str, path: Path) -> None:
    """Draw Dolan and Moré's performance profile. An unsolved problem takes infinite time."""
    best = np.min(list(seconds.values()), axis=0)
    ratios = {
        solver: np.sort(times[times < np.inf] / best[times < np.inf])
        for solver, times in seconds.items()
    }
    widest = 1.5 * max(ratio.max(initial=2) for ratio in ratios.values())
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(title=title, xscale="log", xlim=(1, widest), ylim=(0, 102))
    for (solver, ratio), colour in zip(ratios.items(), cycle(COLOURS[:2] + COLOURS[3:])):
        shares = 100 * np.r_[: len(ratio) + 1, len(ratio)] / len(best)
        label = f"{solver}: {len(ratio)} of {len(best)} solved"
        axes.step(np.r_[1, ratio, widest], shares, where="post", color=colour, label=label)
    axes.set(xlabel="time, as a multiple of the fastest solver's", ylabel="problems solved (%)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(loc="lower right")
    _tidy(axes)
    _save(figure, path)


def _tidy(axes: Axes) -> None:
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)


def _save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=120)
