"""Why a site is in the plan, or why it is not, in plain sentences."""

import numpy as np

from ml.decisions.basis import Basis, Json, with_site
from ml.decisions.differences import gainers
from ml.decisions.swaps import swaps_of
from ml.decisions.words import joined
from optim.siting.town import Choice, Floats
from optim.wording import amount, counted


def explain(basis: Basis, forced: Json, kept: str | None, passed_over: str | None) -> list[Json]:
    """Sections with a title and sentences.

    `forced` is the row of a comparison in which the chosen site `kept` was forced out, the site `passed_over`
    was forced in, or both.
    """
    inside, outside = (None if site is None else basis.town.site_index[site] for site in (kept, passed_over))
    sections = []
    if inside is not None:
        sections.append({"title": f"What {basis.name(inside)} does", "sentences": _about_chosen(basis, inside)})
    if outside is not None:
        sections.append({"title": f"What {basis.name(outside)} would do", "sentences": _about_other(basis, outside)})
    if inside is not None and outside is not None:
        sections.append({"title": "One in place of the other", "sentences": _about_swap(basis, inside, outside)})
    terms = [
        f"{word} {basis.name(site)}" for word, site in (("with", outside), ("without", inside)) if site is not None
    ]
    sentences = _about_best(basis, forced, {kept, passed_over})
    return [*sections, {"title": f"The best plan {' and '.join(terms)}", "sentences": sentences}]


def _about_chosen(basis: Basis, site: int) -> list[str]:
    town, words, rest = basis.town, basis.words, with_site(basis.plan, site, 0)
    sentences = []
    if town.fixed[site]:
        sentences.append(f"It {'already exists' if town.existing[site] else 'is required'}, so it is in every plan.")
    without, now = basis.uses(rest), basis.uses(basis.plan)
    if served := gainers(without, now):
        sentences.append(f"It serves {words.citizens(served)} better than the plan's other sites could.")
        sentences += _where_they_live(basis, without, now)
        if stranded := gainers(np.zeros_like(now), np.where(without > 0, 0, now)):
            sentences.append(f"Without it, {words.citizens(stranded)} would have no trip served at all.")
    else:
        sentences.append("It serves nobody better than the plan's other sites do.")
    loss, cost = basis.worth - basis.value(rest), float(town.spent(basis.plan)[0] - town.spent(rest)[0])
    if abs(loss) > basis.rounding:
        moves = f"{'falls' if loss > 0 else 'rises'} by {words.worth(abs(loss), basis.worth)}"
        saving = f", and {words.money(cost)} is saved" if cost else ""
        sentences.append(f"With nothing in its place, the plan's value {moves}{saving}.")
    return sentences + _missing_stations(basis, rest)


def _about_other(basis: Basis, site: int) -> list[str]:
    town, words, name = basis.town, basis.words, basis.name
    sentences = []
    if town.excluded[site]:
        sentences.append("It is excluded, so the round could not choose it, and citizens may not have been shown it.")
    more = with_site(basis.plan, site, 1)
    now, with_it = basis.uses(basis.plan), basis.uses(more)
    gain, charge = basis.value(more) - basis.worth, town.charged(more) - town.charged(basis.plan)
    if served := gainers(now, with_it):
        sentences.append(f"Added to the plan, it would serve {words.citizens(served)} better.")
        sentences += _where_they_live(basis, now, with_it)
    else:
        sentences.append("Added to the plan, it would serve nobody better.")
    if gain > basis.rounding:
        cost = words.money(float(town.spent(more)[0] - town.spent(basis.plan)[0]))
        sentences.append(f"That adds {words.worth(gain, basis.worth)} to the plan's value, for {cost}.")
    elif served and charge:
        sentences.append(f"It would earn {words.worth(gain + charge)}, but costs {words.worth(charge)} to run.")
    swaps = swaps_of(basis, basis.plan)
    overlap = swaps.overlap[:, site]
    if len(overlap) and overlap.max() > max(swaps.opening[site], basis.rounding):
        rival = int(swaps.open_sites[overlap.argmax()])
        sentences.append(
            f"{name(rival)}, {_apart(basis, site, rival)} away, already serves many of those whom it suits."
        )
    return sentences + _obstacles(basis, more, site)


def _about_swap(basis: Basis, inside: int, outside: int) -> list[str]:
    words, swapped = basis.words, with_site(with_site(basis.plan, inside, 0), outside, 1)
    now, then = basis.uses(basis.plan), basis.uses(swapped)
    return [
        f"With nothing else changed, {words.citizens(gainers(now, then))} would be served better, and "
        f"{words.citizens(gainers(then, now))} worse.",
        f"The plan would be worth {_against_plan(basis, basis.value(swapped))}.",
        *_obstacles(basis, swapped, outside),
        *_missing_stations(basis, swapped),
    ]


def _about_best(basis: Basis, row: Json, forced: set[str | None]) -> list[str]:
    if not row["found"]:
        return ["There is none.", *row["notes"]]
    verbs = {"dropped": "gives up", "added": "adds", "resized": "changes the size of"}
    steps = [
        f"{verb} {joined(names)}"
        for change, verb in verbs.items()
        if (names := [site["name"] for site in row["changes"] if site["change"] == change and site["id"] not in forced])
    ]
    return [
        f"It {'; it '.join(steps)}." if steps else "No other site changes.",
        f"It is worth {_against_plan(basis, row['value'])}.",
        *row["notes"],
    ]


def _obstacles(basis: Basis, choice: Choice, site: int) -> list[str]:
    """What a plan with a new site breaks."""
    town, words, sentences = basis.town, basis.words, []
    build, run = town.spent(choice).tolist()
    group = int(town.groups.of_site[site])
    if group >= 0 and not town.connected(basis.plan)[group] and town.groups.connection_cost[group]:
        cost = words.money(float(town.groups.connection_cost[group]))
        sentences.append(f"Its cost includes {cost} for the connection {town.groups.ids[group]}, which the plan lacks.")
    if build > town.limits[0]:
        sentences.append(f"The budget is {words.money(build - town.budget)} short of that.")
    if run > town.limits[1]:
        sentences.append(f"The running budget is {words.money(run - town.run_budget)} short of that.")
    pairs = town.too_close[(town.too_close == site).any(axis=1)]
    if near := [other for other in pairs[pairs != site].tolist() if choice[other]]:
        neighbours = joined([f"{basis.name(other)} ({_apart(basis, site, other)})" for other in near])
        spacing = amount(basis.file.min_spacing or 0)
        sentences.append(f"The minimum spacing of {spacing} m keeps it out: it is too close to {neighbours}.")
    points = town.groups.total(np.maximum(town.points_in(choice), choice > 0))
    if group >= 0 and points[group] > town.groups.max_points[group]:
        most = counted(int(town.groups.max_points[group]), "point")
        sentences.append(
            f"The connection {town.groups.ids[group]} carries at most {most}, and would need {points[group]:.0f}."
        )
    return sentences


def _missing_stations(basis: Basis, choice: Choice) -> list[str]:
    districts = basis.town.districts
    return [
        f"{districts.names[index]} would fall below its minimum of {counted(int(districts.minimum[index]), 'station')}."
        for index in np.flatnonzero(districts.missing(choice > 0))
    ]


def _where_they_live(basis: Basis, before: Floats, after: Floats) -> list[str]:
    population = basis.learned.study.population
    if population is None:
        return []
    counts = population.total((after > before).mean(axis=0))[:-1]
    largest = [index for index in np.argsort(-counts)[:3] if counts[index] >= basis.words.smallest_group]
    named = [f"{population.districts[index]} ({counts[index]:,.0f})" for index in largest]
    return [f"Among those who named a district, most live in {joined(named)}."] if named else []


def _against_plan(basis: Basis, value: float) -> str:
    difference = value - basis.worth
    if abs(difference) <= basis.rounding:
        return "the same as the current one"
    return (
        f"{basis.words.worth(abs(difference), basis.worth)} {'more' if difference > 0 else 'less'} than the current one"
    )


def _apart(basis: Basis, site: int, other: int) -> str:
    return f"{np.linalg.norm(basis.town.positions[site] - basis.town.positions[other]):,.0f} m"
