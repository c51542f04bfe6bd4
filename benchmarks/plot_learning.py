"""Plot the results of `benchmarks.learning`: true gap against effort."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from benchmarks.learning import mean_gaps, read_runs

PANELS = {"published": "The twelve published sets", "rough": "With rivers, disliked sites and unequal reach"}
LINES = {
    "default": ("COA's default", "#0f766e"),
    "factorisation": ("Published factorisation", "#c2410c"),
    "none": ("No learning", "#6b7280"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, default=Path("learning.jsonl"))
    parser.add_argument("--out", type=Path, default=Path("gap-against-effort.png"))
    args = parser.parse_args()
    runs, figure = read_runs(args.results), Figure(figsize=(9, 3.4), layout="constrained")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (group, title) in zip(panels, PANELS.items(), strict=True):
        for surrogate, (label, colour) in LINES.items():
            gaps = mean_gaps([run for run in runs if (run["group"], run["surrogate"]) == (group, surrogate)])
            axes.plot(list(map(float, gaps)), list(gaps.values()), "o-", color=colour, label=label)
        axes.set(title=title, xlabel="Effort ψ: the share of all possible questions asked", yscale="log")
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    panels[0].set_ylabel("Mean true gap, % (simulated citizens)")
    panels[0].legend(frameon=False)
    figure.savefig(args.out, dpi=130)


if __name__ == "__main__":
    main()
