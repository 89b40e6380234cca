"""Draws the pictures of docs/concepts.md from what knapcut computes. It needs the extra `plot`."""

import itertools
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection

import knapcut as kc

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "docs" / "images"
SIDE = 6
GRID = list(itertools.product(range(SIDE + 1), repeat=2))
BOX = [[-1, 0, 0], [0, -1, 0], [1, 0, -SIDE], [0, 1, -SIDE]]
GREY, BLUE, GREEN, RED = "#e3e3e3", "#9ecae1", "#4292c6", "#cb181d"


def points_of(rows):
    return np.array([x for x in GRID if all(np.dot(row[:2], x) <= row[2] for row in rows)])


def shade(axes, halfspaces, colour, label):
    corners = HalfspaceIntersection(np.array(halfspaces, float), np.full(2, 0.3)).intersections
    axes.fill(*corners[ConvexHull(corners).vertices].T, color=colour, label=label)


def plane(rows):
    figure, axes = plt.subplots(figsize=(6.4, 3.4))
    shade(axes, [*BOX, *([a, b, -side] for a, b, side in rows)], GREY, "LP relaxation")
    axes.set(xlim=(-0.3, 5.3), ylim=(-0.3, 4.6), xlabel="x", ylabel="y", aspect="equal")
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save(figure, name):
    figure.savefig(FOLDER / f"{name}.svg", bbox_inches="tight", metadata={"Date": None})


def finish(figure, axes, rows, name):
    axes.plot(*points_of(rows).T, "ko", markersize=4, label="whole points")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    save(figure, name)


def draw_hull():
    rows, point = [(6, 7, 29)], [29 / 6, 0]
    figure, axes = plane(rows)
    shade(axes, ConvexHull(points_of(rows)).equations, BLUE, "hull")
    cut = kc.Knapsack(rows[0][:2], rows[0][2], upper=SIDE).separate(point).cut
    (a, b), y = cut.coefficients, np.array([-0.3, 4.6])
    axes.plot((cut.rhs - b * y) / a, y, color=RED, label=f"cut: {cut.format(['x', 'y'])}")
    axes.plot(*point, "x", color=RED, label="the point that it removes")
    finish(figure, axes, rows, "hull")


def draw_closure():
    rows = [(2, 7, 27), (9, 2, 40)]
    figure, axes = plane(rows)
    hulls = np.vstack([ConvexHull(points_of([row])).equations for row in rows])
    shade(axes, hulls, BLUE, "knapsack closure")
    shade(axes, ConvexHull(points_of(rows)).equations, GREEN, "hull of the solutions")
    finish(figure, axes, rows, "closure")


def draw_gap():
    example = runpy.run_path(str(ROOT / "examples" / "new_family.py"))
    model = example["model"]
    optimum, exact = kc.solve(model).objective, kc.closure(model)
    covers = kc.closure(model, cuts=example["ExtendedCovers"]())
    bars = {"extended covers: PERF": covers, "closure: KNAP-PERF": exact}
    figure, axes = plt.subplots(figsize=(6.4, 1.3))
    axes.barh(list(bars), 100, color=GREY)
    closed = axes.barh(list(bars), [each.gap_closed(optimum) for each in bars.values()], color=BLUE)
    axes.bar_label(closed, fmt="%.0f%%", label_type="center")
    axes.set_xticks([0, 100], [f"LP bound {float(exact.lp_bound):.1f}", f"optimum {optimum}"])
    axes.set(xlim=(0, 100), ylim=(1.6, -0.6))
    axes.spines[["top", "right", "left"]].set_visible(False)
    save(figure, "gap")


if __name__ == "__main__":
    plt.rcParams |= {"svg.hashsalt": "knapcut", "svg.fonttype": "none"}
    draw_hull()
    draw_closure()
    draw_gap()
