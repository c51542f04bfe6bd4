"""The benchmark's tables. Each asks for the outcomes that it needs, so tables share their runs."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from statistics import mean

from benchmarks.whole_town.cases import VISITS, Case
from benchmarks.whole_town.runs import Outcome, Run

SMALL_SAMPLES = (100, 300)
SAMPLES = (0, 100, 150, 300, 600, 1000)
GAP_TARGETS = {100: 6, 300: 3}
SECOND_SHARE = 0.3
# A "Yes" is right if the town gap is at most this, in percent.
GOOD_ENOUGH = 3
PLAIN = "census"
CURVES = [PLAIN, "census+linear", "census+exponential"]
OTHER_TOWNS = [f"census+{name}" for name in ("smooth-wish", "uneven-demand", "two-ends", "exclusive")]
MISLEADING = [f"census+{name}" for name in ("offices", "old-grid", "wrong-grid", "quiet-districts")]
GENERATED = ["evc-100-1000", "css-100-500", "evc-100-1000+rough", "css-100-500+tastes"]

Line = dict[str, object]  # its cells, by their columns' titles


@dataclass(frozen=True)
class Selection:
    """The runs of one surrogate. Those that were not measured are left out."""

    surrogate: str
    seeds: list[int]
    cities: list[str]
    outcome: Callable[[Run], Outcome | None]

    @property
    def visits(self) -> list[str]:
        return [VISITS + city for city in self.cities]

    def of(self, *cases: Case, again: bool = False) -> list[Outcome]:
        runs = [Run(case, self.surrogate, seed, again) for case in cases for seed in self.seeds]
        return [outcome for run in runs if (outcome := self.outcome(run))]

    def paired(self, case: Case, other: Case, other_surrogate: str) -> tuple[list[float], list[float]]:
        """The gaps of two cases, on the seeds for which both were measured."""
        own_gaps, other_gaps = [], []
        for seed in self.seeds:
            own = self.outcome(Run(case, self.surrogate, seed))
            theirs = self.outcome(Run(other, other_surrogate, seed))
            if own and theirs:
                own_gaps.append(own.gap)
                other_gaps.append(theirs.gap)
        return own_gaps, other_gaps


def visits(runs: Selection) -> Iterator[Line]:
    """Towns from recorded visits, where everyone takes part.

    With second answers: at most 0.5 points behind `none`, and a ratio of at most 0.9. Without: at most 3 behind.
    """
    for second_share in (SECOND_SHARE, 0.0):
        every_gap, every_baseline = [], []
        for town in runs.visits:
            case = Case(town, second_share=second_share)
            gaps, baseline = runs.paired(case, case, "none")
            every_gap += gaps
            every_baseline += baseline
            if gaps:
                yield _against_none(town, second_share, gaps, baseline)
        if every_gap and len(runs.visits) > 1:
            yield _against_none("All", second_share, every_gap, every_baseline)


def _against_none(town: str, second_share: float, gaps: list[float], baseline: list[float]) -> Line:
    return {
        "Town": town,
        "Second answers": f"{second_share:.0%}",
        "Runs": len(gaps),
        "Gap %": _mean(gaps),
        "`none`": _mean(baseline),
        "Ratio": _ratio(mean(gaps), mean(baseline)),
        "Most points behind": f"{max(own - theirs for own, theirs in zip(gaps, baseline, strict=True)):.2f}",
    }


def census(runs: Selection) -> Iterator[Line]:
    """Census towns with the grid. The target holds whatever the shape of the distance curve."""
    for town, respondents in product(CURVES + OTHER_TOWNS, SMALL_SAMPLES):
        if outcomes := runs.of(Case(town, respondents, grid=True)):
            yield {
                "Town": town,
                "Respondents": respondents,
                "Runs": len(outcomes),
                "Town gap %": _mean(one.gap for one in outcomes),
                "Target": GAP_TARGETS[respondents] if town in CURVES else "–",
                "Worst": f"{max(one.gap for one in outcomes):.2f}",
                "It says": _mean(one.stated_regret for one in outcomes),
                "CPU s": _mean(one.cpu_seconds for one in outcomes),
            }


def no_grid(runs: Selection) -> Iterator[Line]:
    """What a true grid gains."""
    return _with_and_without(runs, [Case(town, size) for town, size in product(CURVES + OTHER_TOWNS, SMALL_SAMPLES)])


def misleading(runs: Selection) -> Iterator[Line]:
    """What a misleading grid costs. The target is at most 1 point."""
    cases = [Case(town, size) for town, size in product(MISLEADING, SMALL_SAMPLES)]
    cases += [Case("census+quiet-districts", size, weighted=True) for size in SMALL_SAMPLES]
    return _with_and_without(runs, cases)


def _with_and_without(runs: Selection, cases: list[Case]) -> Iterator[Line]:
    for case in cases:
        with_grid, without = runs.paired(replace(case, grid=True), case, runs.surrogate)
        if with_grid:
            yield {
                "Town": f"{case.town}, weighted" if case.weighted else case.town,
                "Respondents": case.respondents,
                "Runs": len(with_grid),
                "Town gap % with the grid": _mean(with_grid),
                "Without": _mean(without),
                "Points behind": f"{mean(with_grid) - mean(without):.2f}",
            }


def _families(runs: Selection) -> dict[str, list[Case]]:
    """With five seeds and two cities, each that has second answers makes 20 rounds or more."""
    small_towns = list(product([*CURVES, "census+two-ends"], SMALL_SAMPLES))
    return {
        "Census, grid": [Case(town, size, grid=True) for town, size in small_towns],
        "Census, no grid": [Case(town, size) for town, size in product(CURVES[:2], SMALL_SAMPLES)],
        "Census, capacities": [
            Case(town, size, grid=True, capacities=True) for town, size in product(CURVES[:2], SMALL_SAMPLES)
        ],
        "Visits, everyone": [Case(town, None, share) for town, share in product(runs.visits, (SECOND_SHARE, 1.0))],
        "Visits, a sample": [Case(town, size) for town, size in product(runs.visits, SMALL_SAMPLES)],
        "Generated, everyone": [Case(town, None, SECOND_SHARE) for town in GENERATED],
        "First answers: census, grid": [Case(PLAIN, size, 0.0, grid=True) for size in SMALL_SAMPLES],
        "First answers: visits, everyone": [Case(town, None, 0.0) for town in runs.visits],
        "First answers: visits, a sample": [Case(town, size, 0.0) for town, size in product(runs.visits, [300])],
    }


def honesty(runs: Selection) -> Iterator[Line]:
    """Stated doubt against the truth. With first answers only, it may be overstated.

    Stated regret is 0.6 to 1.6 times the gap, or within 0.3 points. The interval holds the truth in 85%, with a
    half-width under three times the error, and 85% of the sites at 0.9 are in the best plan.
    """
    for family, cases in _families(runs).items():
        if not (outcomes := runs.of(*cases)):
            continue
        stated = [one.stated_regret for one in outcomes if one.stated_regret is not None]
        gap = mean(one.gap for one in outcomes)
        yield {
            "Family": family,
            "Rounds": len(outcomes),
            "Gap %": f"{gap:.2f}",
            "Stated": _mean(stated),
            "Ratio": _ratio(mean(stated), gap) if stated else "–",
            "Gap under the upper regret": _share(
                one.gap <= one.upper_regret for one in outcomes if one.upper_regret is not None
            ),
            "In the interval": _share(one.covered for one in outcomes if one.covered is not None),
            "Half-width %": _mean(one.half_width for one in outcomes),
            "Error %": _mean(abs(one.estimate_error) for one in outcomes),
            "Bias %": _mean(one.estimate_error for one in outcomes),
            "Sites at 0.9 right": _count(
                sum(one.firm_and_right for one in outcomes), sum(one.firm_sites for one in outcomes)
            ),
        }


def verdicts(runs: Selection) -> Iterator[Line]:
    """Rounds that call themselves settled. Nine in ten have a town gap of at most 3%, and most with 1,000 do so."""
    families = _families(runs) | {
        "Census, grid, 600 respondents": [Case(town, 600, grid=True) for town in CURVES],
        "Census, grid, 1,000 respondents": [Case(town, 1000, grid=True) for town in CURVES + OTHER_TOWNS],
    }
    families["All"] = [case for cases in families.values() for case in cases]
    for family, cases in families.items():
        if outcomes := runs.of(*cases):
            gaps = [one.gap for one in outcomes if one.settled]
            yield {
                "Family": family,
                "Yes": _count(len(gaps), len(outcomes)),
                "Of those, within 3%": _share(gap <= GOOD_ENOUGH for gap in gaps),
                "Worst gap %": f"{max(gaps):.2f}" if gaps else "–",
            }


def forecast(runs: Selection) -> Iterator[Line]:
    """The regret that a round with the grid foresees for more respondents, and the gap that they then reach."""
    for now, later in product(SAMPLES, SAMPLES):
        foreseen, reached = [], []
        for seed in runs.seeds if later > now else ():
            before = runs.outcome(Run(Case(PLAIN, now, grid=True), runs.surrogate, seed))
            after = runs.outcome(Run(Case(PLAIN, later, grid=True), runs.surrogate, seed))
            if before and after and later in before.forecast:
                foreseen.append(before.forecast[later])
                reached.append(after.gap)
        if foreseen:
            yield {
                "Respondents": now,
                "Forecast for": later,
                "Runs": len(foreseen),
                "Foreseen %": _mean(foreseen),
                "Reached %": _mean(reached),
                "Ratio": _ratio(mean(foreseen), mean(reached)),
            }


def steadiness(runs: Selection) -> Iterator[Line]:
    """Sites that a second round adds or drops, with a new seed and no new answer."""
    families = {
        "Census, grid": [Case(PLAIN, size, grid=True) for size in SMALL_SAMPLES],
        "Census, no grid": [Case(PLAIN, 300)],
        "Census, capacities": [Case(PLAIN, 300, grid=True, capacities=True)],
        "Visits, everyone": [Case(town, None, SECOND_SHARE) for town in runs.visits],
        "Generated, everyone": [Case(GENERATED[0], None, SECOND_SHARE)],
    }
    for family, cases in families.items():
        if changed := [one.sites_changed or 0 for one in runs.of(*cases, again=True)]:
            yield {
                "Family": family,
                "Plans that changed": _share(count > 0 for count in changed),
                "Sites, mean": _mean(changed),
                "Most": max(changed),
            }


def _mean(figures: Iterable[float | None]) -> str:
    known = [figure for figure in figures if figure is not None]
    return f"{mean(known):.2f}" if known else "–"


def _ratio(part: float, whole: float) -> str:
    return f"{part / whole:.2f}" if whole else "–"


def _share(verdicts: Iterable[bool]) -> str:
    listed = list(verdicts)
    return _count(sum(listed), len(listed))


def _count(part: int, whole: int) -> str:
    return f"{part} of {whole} ({part / whole:.0%})" if whole else "–"


TABLES: dict[str, Callable[[Selection], Iterator[Line]]] = {
    "visits": visits,
    "census": census,
    "no-grid": no_grid,
    "misleading": misleading,
    "honesty": honesty,
    "verdicts": verdicts,
    "forecast": forecast,
    "steadiness": steadiness,
}
