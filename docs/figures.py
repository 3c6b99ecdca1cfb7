"""Draws the manual's figures. The measured ones come from the tables in performance.md, and from the
output of `nshape tune` on standard input."""

import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

DOCS: Path = Path(__file__).parent
PAGE: str = (DOCS / "performance.md").read_text(encoding="utf-8")
TUNED: str = sys.stdin.read()
CPU: str = "AMD EPYC (Zen 5, AVX-512), virtual"
OURS, OTHER, JOINT = "#1f6fb4", "#a0a6ad", "#d1495b"


def cells(start: str, after: str = "") -> list[str]:
    """The cells of the first table row that starts with `start`, below the text `after`."""
    row: str = next(line for line in PAGE[PAGE.index(after) :].splitlines() if line.startswith(start))
    return [cell.strip() for cell in row.strip("|").split("|")]


def peers() -> Figure:
    figure, panels = plt.subplots(1, 2, figsize=(9, 2.5), layout="constrained")
    for axes, kind, title in zip(panels, ["f64", "c64"], ["f64", "complex f64"]):
        row: list[str] = cells(f"| dominant | {kind} | 300000 |")
        times: dict[str, str] = {
            "OpenBLAS ?gtsv": row[5],
            "MKL ?dtsvb": cells(f"| {kind}, 300000 rows |", after="MKL dtsvb")[3],
            "scalar Thomas": row[6],
            "nshape": row[3],
            "nshape, 2 threads": row[4],
        }
        bars = axes.barh(list(times), [float(time) for time in times.values()], color=[OTHER] * 3 + [OURS] * 2)
        axes.bar_label(bars, fmt="%.1f", padding=3)
        axes.set(title=title, xlabel="ns a row; less is better", xmargin=0.12)
        axes.invert_yaxis()
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"300,000 diagonally dominant rows on an {CPU}", fontsize=10)
    return figure


def blocks() -> Figure:
    figure, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
    sweep: list[list[str]] = [line.split() for line in re.findall(r"^ +\d+(?: +[\d.-]+){4}$", TUNED, re.MULTILINE)]
    for depth, marker in zip([1, 2, 3], "osD"):
        points: list[tuple[int, float]] = [(int(row[0]), float(row[depth])) for row in sweep if row[depth] != "-"]
        (line,) = axes.plot(*zip(*points), marker=marker, markersize=4, label=f"{depth} level{'s' * (depth > 1)}")
        count, time = re.findall(rf"^predicted for depth {depth} +(\d+) +\d+ +([\d.]+)", TUNED, re.MULTILINE)[0]
        axes.plot(int(count), float(time), "*", color=line.get_color(), markersize=22 - 5 * depth)
    axes.plot([], [], "k*", label="predicted best")
    axes.set(xscale="log", xlabel="blocks on the first level", ylabel="ns a row", ylim=(0, None))
    axes.set_title(f"(−1, 2, −1), 300,000 rows, one thread of an {CPU}", fontsize=10)
    axes.legend(frameon=False, ncols=4, loc="lower center")
    return figure


def n_shape() -> Figure:
    joints: list[int] = [0, 5, 11, 15]
    stages: list[str] = ["the matrix", "after RD", "after RU", "after JU and JD"]
    figure, panels = plt.subplots(1, 4, figsize=(10, 2.8), layout="constrained")
    for stage, axes in enumerate(panels):
        for i in range(joints[-1] + 1):
            joint: bool = i in joints
            left: int = max([j for j in joints if j < i], default=i) if stage >= (3 if joint else 1) else i - 1
            right: int = min([j for j in joints if j > i], default=i) if stage >= (3 if joint else 2) else i + 1
            columns: list[int] = [j for j in {left, i, right} if 0 <= j <= joints[-1]]
            axes.plot(columns, [i] * len(columns), "o", color=JOINT if joint else OURS, markersize=6)
        axes.set(title=stages[stage], xticks=[], yticks=[], aspect="equal")
        axes.invert_yaxis()
    figure.supxlabel("Joint lines are red, and the rows of blocks blue.", fontsize=10)
    return figure


for name, draw in [("peers", peers), ("blocks", blocks), ("n-shape", n_shape)]:
    draw().savefig(DOCS / f"{name}.png", dpi=100)
