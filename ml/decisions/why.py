"""Why a site is in the plan, or why it is not, in plain sentences."""

import numpy as np

from ml.decisions.differences import gainers
from ml.decisions.scenario import Json, Scenario, with_site
from ml.decisions.swaps import swaps_of
from ml.decisions.words import joined
from optim.common.wording import amount, counted
from optim.siting.instance import Choice, Floats

MOST_DISTRICTS_NAMED = 3


def explain(scenario: Scenario, forced: Json, kept: str | None, passed_over: str | None) -> list[Json]:
    """Explain a site's place in the plan, or outside it, in sections with a title and sentences.

    `forced` is the row of a comparison in which the chosen site `kept` was forced out, the site `passed_over`
    was forced in, or both.
    """
    inside = None if kept is None else scenario.instance.site_index[kept]
    outside = None if passed_over is None else scenario.instance.site_index[passed_over]
    sections = []
    terms = []
    if inside is not None:
        sections.append(_section(f"What {scenario.name(inside)} does", _about_chosen(scenario, inside)))
        terms.append(f"without {scenario.name(inside)}")
    if outside is not None:
        sections.append(_section(f"What {scenario.name(outside)} would do", _about_other(scenario, outside)))
        terms.insert(0, f"with {scenario.name(outside)}")
    if inside is not None and outside is not None:
        sections.append(_section("One in place of the other", _about_swap(scenario, inside, outside)))
    sentences = _about_best(scenario, forced, {kept, passed_over})
    return [*sections, _section(f"The best plan {' and '.join(terms)}", sentences)]


def _section(title: str, sentences: list[str]) -> Json:
    return {"title": title, "sentences": sentences}


def _about_chosen(scenario: Scenario, site: int) -> list[str]:
    instance, words = scenario.instance, scenario.words
    rest = with_site(scenario.plan, site, 0)
    sentences = []
    if instance.fixed[site]:
        sentences.append(
            f"It {'already exists' if instance.existing[site] else 'is required'}, so it is in every plan."
        )
    without, now = scenario.uses(rest), scenario.uses(scenario.plan)
    if served := gainers(without, now):
        sentences.append(f"It serves {words.citizens(served)} better than the plan's other sites could.")
        sentences += _where_they_live(scenario, without, now)
        if stranded := gainers(np.zeros_like(now), np.where(without > 0, 0, now)):
            sentences.append(f"Without it, {words.citizens(stranded)} would have no trip served at all.")
    else:
        sentences.append(f"It serves {words.nobody} better than the plan's other sites do.")
    loss = -scenario.gain(rest)
    cost = scenario.build_cost(scenario.plan) - scenario.build_cost(rest)
    if abs(loss) > scenario.tolerance:
        moves = f"{'falls' if loss > 0 else 'rises'} by {words.worth(abs(loss), scenario.plan_value)}"
        saving = f", and {words.money(cost)} is saved" if cost else ""
        sentences.append(f"With nothing in its place, the plan's value {moves}{saving}.")
    return sentences + _missing_stations(scenario, rest)


def _about_other(scenario: Scenario, site: int) -> list[str]:
    instance, words = scenario.instance, scenario.words
    sentences = []
    if instance.excluded[site]:
        sentences.append("It is excluded, so the round could not choose it, and citizens may not have been shown it.")
    more = with_site(scenario.plan, site, 1)
    now, with_it = scenario.uses(scenario.plan), scenario.uses(more)
    gain = scenario.gain(more)
    charge = instance.charged(more) - instance.charged(scenario.plan)
    if served := gainers(now, with_it):
        sentences.append(f"Added to the plan, it would serve {words.citizens(served)} better.")
        sentences += _where_they_live(scenario, now, with_it)
    else:
        sentences.append(f"Added to the plan, it would serve {words.nobody} better.")
    if gain > scenario.tolerance:
        cost = words.money(scenario.build_cost(more) - scenario.build_cost(scenario.plan))
        sentences.append(f"That adds {words.worth(gain, scenario.plan_value)} to the plan's value, for {cost}.")
    elif served and charge:
        sentences.append(f"It would earn {words.worth(gain + charge)}, but costs {words.worth(charge)} to run.")
    swaps = swaps_of(scenario, scenario.plan)
    overlap = swaps.overlap[:, site]
    if len(overlap) and overlap.max() > max(swaps.opening[site], scenario.tolerance):
        rival = int(swaps.open_sites[overlap.argmax()])
        sentences.append(
            f"{scenario.name(rival)}, {_apart(scenario, site, rival)} away, already serves many of those whom it suits."
        )
    return sentences + _obstacles(scenario, more, site)


def _about_swap(scenario: Scenario, inside: int, outside: int) -> list[str]:
    words = scenario.words
    swapped = with_site(with_site(scenario.plan, inside, 0), outside, 1)
    now, then = scenario.uses(scenario.plan), scenario.uses(swapped)
    return [
        f"With nothing else changed, {words.citizens(gainers(now, then))} would be served better, and "
        f"{words.citizens(gainers(then, now))} worse.",
        f"The plan would be worth {_against_plan(scenario, scenario.value(swapped))}.",
        *_obstacles(scenario, swapped, outside),
        *_missing_stations(scenario, swapped),
    ]


def _about_best(scenario: Scenario, row: Json, forced: set[str | None]) -> list[str]:
    if not row["found"]:
        return ["There is none.", *row["notes"]]
    verbs = {"dropped": "gives up", "added": "adds", "resized": "changes the size of"}
    others = [site for site in row["changes"] if site["id"] not in forced]
    steps = []
    for change, verb in verbs.items():
        if names := [site["name"] for site in others if site["change"] == change]:
            steps.append(f"{verb} {joined(names)}")
    return [
        f"It {'; it '.join(steps)}." if steps else "No other site changes.",
        f"It is worth {_against_plan(scenario, row['value'])}.",
        *row["notes"],
    ]


def _obstacles(scenario: Scenario, choice: Choice, site: int) -> list[str]:
    """What a plan with a new site breaks."""
    instance, words = scenario.instance, scenario.words
    sentences = []
    build, run = instance.spent(choice).tolist()
    build_limit, run_limit = instance.limits
    group = int(instance.groups.of_site[site])
    if group >= 0 and not instance.connected(scenario.plan)[group] and instance.groups.connection_cost[group]:
        cost = words.money(float(instance.groups.connection_cost[group]))
        sentences.append(
            f"Its cost includes {cost} for the connection {instance.groups.ids[group]}, which the plan lacks."
        )
    if build > build_limit:
        sentences.append(f"The budget is {words.money(build - instance.budget)} short of that.")
    if run > run_limit:
        sentences.append(f"The running budget is {words.money(run - instance.run_budget)} short of that.")
    pairs = instance.too_close[(instance.too_close == site).any(axis=1)]
    if near := [other for other in pairs[pairs != site].tolist() if choice[other]]:
        neighbours = joined([f"{scenario.name(other)} ({_apart(scenario, site, other)})" for other in near])
        spacing = amount(scenario.file.min_spacing or 0)
        sentences.append(f"The minimum spacing of {spacing} m keeps it out: it is too close to {neighbours}.")
    points = instance.groups.total(np.maximum(instance.points_in(choice), choice > 0))
    if group >= 0 and points[group] > instance.groups.max_points[group]:
        most = counted(int(instance.groups.max_points[group]), "point")
        sentences.append(
            f"The connection {instance.groups.ids[group]} carries at most {most}, and would need {points[group]:.0f}."
        )
    return sentences


def _missing_stations(scenario: Scenario, choice: Choice) -> list[str]:
    districts = scenario.instance.districts
    return [
        f"{districts.names[index]} would fall below its minimum of {counted(int(districts.minimum[index]), 'station')}."
        for index in np.flatnonzero(districts.missing(choice > 0))
    ]


def _where_they_live(scenario: Scenario, before: Floats, after: Floats) -> list[str]:
    population = scenario.learned.study.population
    if population is None:
        return []
    smallest = scenario.words.smallest_group
    everywhere = population.total((after > before).mean(axis=0))
    counts = everywhere[:-1]
    largest = [index for index in np.argsort(-counts)[:MOST_DISTRICTS_NAMED] if counts[index] >= smallest]
    if not largest:
        return []
    # Their total is told too, so the counts would give the size of the rest by subtraction.
    rest_is_small = 0 < round(everywhere.sum() - counts[largest].sum()) < smallest
    named = [population.districts[index] + ("" if rest_is_small else f" ({counts[index]:,.0f})") for index in largest]
    who = "most live" if counts[largest].sum() > counts.sum() / 2 else "the largest numbers live"
    return [f"Among those who named a district, {who} in {joined(named)}."]


def _against_plan(scenario: Scenario, value: float) -> str:
    difference = value - scenario.plan_value
    if abs(difference) <= scenario.tolerance:
        return "the same as the current one"
    size = scenario.words.worth(abs(difference), scenario.plan_value)
    return f"{size} {'more' if difference > 0 else 'less'} than the current one"


def _apart(scenario: Scenario, site: int, other: int) -> str:
    return f"{np.linalg.norm(scenario.instance.positions[site] - scenario.instance.positions[other]):,.0f} m"
