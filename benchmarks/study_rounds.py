"""Five whole rounds with 300 sites and 1,500 simulated citizens."""

import time
from itertools import islice

from benchmarks.common import compile_apart, header, options, row
from ml.simulation.judge import Judge
from ml.simulation.rating import rounds
from ml.simulation.towns import simulated_town
from optim.siting.instance import unpack

ROUNDS = 5


def main() -> None:
    parser = options(__doc__, sets=["evc-300-1500", "css-300-1500"])
    parser.add_argument("--surrogates", nargs="+", default=["default", "factorisation"])
    args = parser.parse_args()
    compile_apart()
    header("Set", "Surrogate", "Mean s", "Worst s (target 60)", "Worst true gap %")
    for name in args.sets:
        towns = {seed: simulated_town(name, seed) for seed in args.seeds}
        judges = {seed: Judge.of(*unpack(town.problem)) for seed, town in towns.items()}
        for surrogate in args.surrogates:
            seconds, gaps = [], []
            for seed, judge in judges.items():
                began = time.perf_counter()
                # Round 0 only chooses the first questions.
                steps = list(
                    islice(rounds(towns[seed], judge, surrogate=surrogate, efforts=[10], seed=seed), ROUNDS + 1)
                )
                seconds.append(time.perf_counter() - began)
                gaps.append(steps[-1][0].gap)
            row(name, surrogate, f"{sum(seconds) / len(seconds):.1f}", f"{max(seconds):.1f}", f"{max(gaps):.2f}")


if __name__ == "__main__":
    main()
