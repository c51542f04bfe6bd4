"""Time to a proof: the level-set model against the published assignment model, in turn on each instance."""

from statistics import geometric_mean

from benchmarks.common import compile_apart, header, options, row
from optim.siting.generate import generate
from optim.siting.solve import solve


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for the baseline; it counts as this if unproved")
    args = parser.parse_args()
    compile_apart()
    header("Set", "`milp` s", "`assignment` s", "Unproved by `assignment`", "Ratio")
    ratios = []
    for name in args.sets:
        ours, theirs, unproved = [], [], 0
        for seed in args.seeds:
            problem = generate(name, seed)
            plan = solve(problem, method="milp", seconds=3600, seed=seed)
            baseline = solve(problem, method="assignment", seconds=args.seconds, seed=seed)
            assert plan.status == "optimal" and plan.objective and baseline.bound is not None
            assert baseline.bound >= plan.objective * (1 - 1e-6)
            unproved += baseline.status != "optimal"
            ours.append(plan.seconds)
            theirs.append(min(baseline.seconds, args.seconds))
        ratios.append(geometric_mean(theirs) / geometric_mean(ours))
        times = (f"{geometric_mean(seconds):.2f}" for seconds in (ours, theirs))
        row(name, *times, f"{unproved} of {len(args.seeds)}", f"{'≥ ' if unproved else ''}{ratios[-1]:.1f}")
    print(f"\nGeometric mean of the ratios: at least {geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
