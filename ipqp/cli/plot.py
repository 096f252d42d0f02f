"""The figure that ``--plot`` draws: residuals and step lengths by iteration."""

from __future__ import annotations

import io
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ipqp.errors import InputError
from ipqp.formats.storage import replacing
from ipqp.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")
# A field of the history, with its label, colour and marker. Okabe and Ito's colours suit all eyes.
_MEASURES = {
    "primal_residual": ("primal residual", "#0072B2", "o"),
    "dual_residual": ("dual residual", "#D55E00", "s"),
    "gap": ("duality gap", "#009E73", "^"),
    "mu": ("μ", "#666666", "."),
}
_STEPS = {"primal_step": ("primal", "#0072B2", "o"), "dual_step": ("dual", "#D55E00", "s")}


def check(path: Path) -> None:
    """Raise unless the figure can be drawn to such a file."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--plot {path} must end in one of {', '.join(_SUFFIXES)}")
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs Matplotlib: pip install matplotlib")


def write(result: Result, title: str, path: Path) -> None:
    image = io.BytesIO()
    draw(result, title).savefig(image, format=path.suffix[1:].lower(), dpi=150)
    with replacing(path) as stream:
        stream.write(image.getbuffer())


def draw(result: Result, title: str) -> Figure:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 5.5), layout="constrained")
    measures, steps = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    for axes, series, history in (
        (measures, _MEASURES, result.history),
        (steps, _STEPS, result.history[1:]),
    ):
        iterations = [entry.iteration for entry in history]
        for field, (label, colour, marker) in series.items():
            values = np.array([getattr(entry, field) for entry in history])
            if axes is measures:
                values[~(values > 0)] = np.nan  # zero has no place on a logarithmic axis
                label += " (zero)" if history and np.isnan(values).all() else ""
            axes.plot(iterations, values, label=label, color=colour, marker=marker, markersize=4)
        axes.grid(alpha=0.3)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    if not result.history:
        note = "The solve ended before the first iterate."
        measures.text(0.5, 0.5, note, ha="center", transform=measures.transAxes)
    plural = "" if result.iterations == 1 else "s"
    heading = f"{title}: {result.status} after {result.iterations} iteration{plural}"
    measures.set_title(heading, parse_math=False, wrap=True)
    measures.set(yscale="log", ylabel="in the model's units")
    steps.set(xlabel="iteration", ylabel="step length", ylim=(0, 1.1))
    steps.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure
