"""The search's gap to the proven optimum, in 2 s on one thread, beside the published search."""

from statistics import mean

from benchmarks.common import compile_apart, header, options, row
from optim.siting.check import check
from optim.siting.generate import generate
from optim.siting.solve import solve

METHODS = ("lns", "lns-published")


def main() -> None:
    args = options(__doc__).parse_args()
    compile_apart()
    header("Set", *(f"`{method}` mean / worst %" for method in METHODS))
    every_gap: dict[str, list[float]] = {method: [] for method in METHODS}
    for name in args.sets:
        for seed in args.seeds:
            problem = generate(name, seed)
            best = solve(problem, seconds=3600, seed=seed)
            assert best.status == "optimal" and best.objective
            for method in METHODS:
                verdict = check(problem, solve(problem, method=method, seconds=2, seed=seed))
                assert verdict.valid and verdict.objective is not None
                every_gap[method].append(100 * (1 - verdict.objective / best.objective))
        row(name, *(_summary(gaps[-len(args.seeds) :]) for gaps in every_gap.values()))
    row("All", *map(_summary, every_gap.values()))


def _summary(gaps: list[float]) -> str:
    return f"{mean(gaps):.3f} / {max(gaps):.3f}"


if __name__ == "__main__":
    main()
