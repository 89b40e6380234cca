"""The figures, on matplotlib. Names are always drawn as plain text."""

import importlib.util
import io
import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from knapcut._core.errors import InputError, missing_extra
from knapcut._core.showing import printable
from knapcut._model.formats.output import check_writable, write_whole
from knapcut._model.formats.source import PathLike, to_path

FORMATS = ("png", "svg", "pdf")
MOST_PANELS = 60  # more would be too small to read

Curve = Sequence[tuple[float, float]]


def can_plot() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def check_plot_path(path: PathLike) -> None:
    if to_path(path).suffix.lower()[1:] not in FORMATS:
        raise InputError(f"{path}: the name of a plot must end in .png, .svg or .pdf")
    if not can_plot():
        raise InputError(str(missing_extra("plotting", "plot")))
    check_writable(path)


def _figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, min(height, 300)), layout="constrained")


def _save(figure: Any, path: PathLike) -> None:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(buffer, format=to_path(path).suffix.lower()[1:], dpi=110)
    write_whole(path, buffer.getvalue())


def _plain(name: str) -> str:
    text = printable(name)
    return (text if len(text) <= 40 else f"{text[:39]}…").replace("$", r"\$")


def _legend(figure: Any, handles: Mapping[str, Any]) -> None:
    labels = [f" {_plain(label)}" for label in handles]  # a leading underscore would hide one
    figure.legend(
        list(handles.values()),
        labels,
        loc="outside upper center",
        ncols=min(4, len(labels) or 1),
        frameon=False,
    )


def draw_bounds(
    panels: Mapping[str, Mapping[str, Curve]],
    optima: Mapping[str, float],
    path: PathLike,
    unproved: Collection[str] = (),
) -> None:
    """The LP's value over time: a panel for each model, with a curve for each setting.

    For the models in `unproved`, the value in `optima` is only the best known.
    """
    names = list(panels)[:MOST_PANELS]
    columns = min(4, len(names))
    rows = math.ceil(len(names) / columns)
    figure = _figure(max(6.5, 3.4 * columns), max(4, 2.5 * rows + 0.5))
    labels = list(dict.fromkeys(label for curves in panels.values() for label in curves))
    handles = {}
    for place, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, place + 1)
        for label, curve in panels[name].items():
            if curve:
                style = {"color": f"C{labels.index(label)}", "marker": ".", "markersize": 3}
                [handles[label]] = axes.step(*zip(*curve, strict=True), where="post", **style)
        if name in optima:
            label, line = ("best known value", ":") if name in unproved else ("optimum", "--")
            handles[label] = axes.axhline(optima[name], color="gray", linestyle=line)
        axes.set(title=_plain(name), xlabel="seconds", ylabel="bound")
        axes.set_xlim(left=0)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.locator_params(nbins=5)
    _legend(figure, handles)
    _save(figure, path)


def draw_bars(
    values: Mapping[str, Mapping[str, float]], path: PathLike, unproved: Collection[str] = ()
) -> None:
    """The gap closed, by setting and then by model."""
    names = list(dict.fromkeys(name for by_model in values.values() for name in by_model))
    figure = _figure(8, 1.4 + len(names) * (0.12 + 0.12 * len(values)))
    axes, thickness, handles = figure.add_subplot(), 0.8 / len(values), {}
    for k, (label, by_model) in enumerate(values.items()):
        places = [names.index(name) - 0.4 + (k + 0.5) * thickness for name in by_model]
        handles[label] = axes.barh(places, list(by_model.values()), thickness, color=f"C{k}")
    ticks = [_plain(name) + " (best known)" * (name in unproved) for name in names]
    axes.set_yticks(range(len(names)), ticks)
    axes.set(xlim=(0, 100), ylim=(len(names) - 0.5, -0.5), xlabel="gap closed (%)", axisbelow=True)
    axes.grid(axis="x", alpha=0.3)
    _legend(figure, handles)
    _save(figure, path)


def draw_profile(seconds: Mapping[str, Sequence[float]], path: PathLike) -> None:
    """Dolan and Moré's performance profile. An unfinished problem has an infinite time."""
    fastest = [max(min(times), 1e-9) for times in zip(*seconds.values(), strict=True)]
    ratios = {
        label: sorted(t / best for t, best in zip(times, fastest, strict=True) if t < math.inf)
        for label, times in seconds.items()
    }
    end = 2 * max((each[-1] for each in ratios.values() if each), default=1)
    figure, handles = _figure(6.5, 4), {}
    axes = figure.add_subplot()
    for label, each in ratios.items():
        shares = [100 * count / len(fastest) for count in (*range(len(each) + 1), len(each))]
        [handles[label]] = axes.step([1, *each, end], shares, where="post")
    axes.set(xscale="log", xlim=(1, end), ylim=(0, 102), ylabel="finished (%)")
    axes.set_xlabel("time, as a multiple of the fastest")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("{x:g}" if end < 10 else "")
    axes.grid(alpha=0.3)
    _legend(figure, handles)
    _save(figure, path)
