"""Whole usage studies with 100 sites and 100 simulated citizens, until they settle."""

import time
from statistics import mean

from benchmarks.common import compile_apart, header, options, row
from ml.simulation.usage import simulate_usage, usage_town


def main() -> None:
    parser = options(__doc__, sets=["usage-100-100"])
    parser.add_argument("--methods", nargs="+", default=["default", "vns", "pbig"])
    args = parser.parse_args()
    compile_apart()
    header("Set", "Search", "Gap %, mean / worst (target 0.3)", "s, mean / worst (target 120)", "Rounds", "Maps each")
    for name in args.sets:
        for method in args.methods:
            seconds, studies = [], []
            for seed in args.seeds:
                began = time.perf_counter()
                studies.append(simulate_usage(usage_town(name, seed), method=method, seed=seed))
                seconds.append(time.perf_counter() - began)
            gaps, ends = [study.gap for study in studies], [study.rounds[-1] for study in studies]
            figures = (f"{mean(gaps):.2f} / {max(gaps):.2f}", f"{mean(seconds):.0f} / {max(seconds):.0f}")
            effort = (mean(end.round for end in ends), round(mean(end.answers_per_citizen for end in ends)))
            row(name, method, *figures, *effort)


if __name__ == "__main__":
    main()
