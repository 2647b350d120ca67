"""Prints the tables of docs/benchmarks.md from benchmarks/results/, and draws the plot."""

import json
from statistics import mean, median

from matplotlib.figure import Figure

from benchmarks.cases import RESULTS, cases
from benchmarks.plans import METHODS, TIME_LIMIT_S

BASELINES = {"cbc": "as written, CBC", "highs": "as written, HiGHS", "greedy": "greedy"}
TIME_LIMITED = 0.8
"""Time is taken to be the limit where the grid plan covers less of the probability than this."""


def table(results):
    headings = ["case", *BASELINES.values(), "reference", "fast", "bound", "gap", "free", "half by"]
    print(f"| {' | '.join(headings)} |")
    print("|---" + "|---:" * 9 + "|")
    for case in cases():
        grid, free = (results[method][case.name] for method in ("grid", "free"))
        cells = [
            case.name,
            *(f"{results[method][case.name]['objective']:.4f}" for method in BASELINES),
            f"{case.reference or ''}",
            f"**{grid['objective']:.4f}**",
            f"{grid['bound']:.4f}",
            f"{gap(grid):.1%}",
            f"{free['objective'] / grid['objective'] - 1:+.1%}",
            f"{grid['time_to_half_s'] / 3600:.1f} h",
        ]
        print(f"| {' | '.join(cells)} |")


def gap(result):
    return 1 - result["objective"] / result["bound"]


def summary(results):
    grid, free = results["grid"], results["free"]
    groups = {}
    for case in cases():
        missions = "leo" if case.mission == "leo" else "uvex and ultrasat"
        groups.setdefault(f"{missions}, Problem {case.strategy.problem}", []).append(
            gap(grid[case.name])
        )
    for name, gaps in sorted(groups.items()):
        print(f"Mean gap, {name}: {mean(gaps):.2%} over {len(gaps)} cases")
    for name, result in grid.items():
        if (
            lead := max(results[m][name]["objective"] for m in BASELINES) - result["objective"]
        ) > 1e-9:
            print(f"A baseline is ahead in {name}, by {lead:.1e}")
    gains = {name: free[name]["objective"] / grid[name]["objective"] - 1 for name in grid}
    limited = sorted(gains[name] for name in grid if grid[name]["covered"] < TIME_LIMITED)
    print(f"Free pointing in the {len(limited)} cases where time is the limit: ", end="")
    print(f"mean {mean(limited):+.1%}, median {median(limited):+.1%}")
    print(f"Least gain of free pointing in any case: {min(gains.values()):+.2%}")
    for stage in ("prepare", "first_plan", "total"):
        slowest = max(result["timings_s"][stage] for result in (*grid.values(), *free.values()))
        print(f"Slowest {stage}: {slowest:.2f} s")


def plot(results):
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    shown = [case for case in cases() if case.reference] or cases()
    panels = figure.subplots(2, len(shown) // 2).flat
    for axes, case in zip(panels, shown, strict=True):
        for method, colour in (("grid", "navy"), ("free", "darkorange")):
            seconds, objective, bound = zip(*results[method][case.name]["progress"], strict=True)
            axes.step(seconds, objective, where="post", color=colour, label=f"fast, {method}")
            if method == "grid":
                axes.step(seconds, bound, "--", where="post", color="grey", label="bound on grid")
        for (method, label), marker in zip(BASELINES.items(), "xs^", strict=True):
            level = results[method][case.name]["objective"]
            axes.plot(TIME_LIMIT_S, level, marker, color="crimson", fillstyle="none", label=label)
        top = 1.15 * results["free"][case.name]["objective"]
        axes.set(title=case.name, xlim=(0, 1.05 * TIME_LIMIT_S), ylim=(0, top))
    figure.supxlabel("seconds from sky map in hand (the as-written baselines had 60 s)")
    figure.supylabel("probability")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False
    )
    figure.savefig(RESULTS / "progress.png", dpi=100)


if __name__ == "__main__":
    loaded = {method: json.loads((RESULTS / f"{method}.json").read_text()) for method in METHODS}
    table(loaded)
    summary(loaded)
    plot(loaded)
