"""The checker's own reading of districts, spacing and groups. It shares no code with the solvers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from optim.common.wording import amount, counted
from optim.errors import quoted
from optim.siting.problem import Problem, Site

EARTH_RADIUS = 6_371_008.8


def broken_rules(problem: Problem, chosen: list[Site], points: Mapping[str, int]) -> Iterator[str]:
    """A sentence for each district, group and pair of sites that breaks its rule."""
    wanted = problem.min_per_district or 0
    if not isinstance(wanted, dict):
        wanted = {site.district: wanted for site in problem.sites if site.district}
    have = Counter(site.district for site in chosen)
    for district, minimum in wanted.items():
        if have[district] < minimum:
            yield f"The district {quoted(district)} has {counted(have[district], 'site')}, but needs {minimum:,}."

    in_group: Counter[str | None] = Counter()
    for site in chosen:
        in_group[site.group] += points[site.id]
    for group in problem.groups:
        if group.max_points is not None and in_group[group.id] > group.max_points:
            yield (
                f"The group {quoted(group.id)} has {counted(in_group[group.id], 'point')}, "
                f"but may have {group.max_points:,}."
            )
    if problem.min_spacing:
        yield from _too_close(chosen, problem.min_spacing)


def _too_close(chosen: list[Site], spacing: float) -> Iterator[str]:
    """Names each site at most once. Only sites in touching cells of a grid can be too close."""
    cells: dict[tuple[int, ...], list[Site]] = defaultdict(list)
    for site in sorted(chosen, key=lambda site: site.status not in ("existing", "required")):
        point = _in_space(site)
        cell = tuple(math.floor(axis / max(spacing, 1.0)) for axis in point)
        if site.status not in ("existing", "required"):
            around = product(*((index - 1, index, index + 1) for index in cell))
            for other in (other for near in around for other in cells.get(near, ())):
                metres = math.dist(point, _in_space(other))
                if site.lat is not None:
                    metres = 2 * EARTH_RADIUS * math.asin(min(metres / (2 * EARTH_RADIUS), 1.0))
                if metres < spacing * (1 - 2e-9):
                    yield (
                        f"Sites {quoted(other.id)} and {quoted(site.id)} are {amount(metres)} m apart, "
                        f"which is {amount(spacing - metres)} m less than the min_spacing of {amount(spacing)}."
                    )
                    break
        cells[cell].append(site)


def _in_space(site: Site) -> tuple[float, ...]:
    if site.lat is None or site.lon is None:
        return site.x or 0.0, site.y or 0.0
    lat, lon = math.radians(site.lat), math.radians(site.lon)
    ring = EARTH_RADIUS * math.cos(lat)
    return ring * math.cos(lon), ring * math.sin(lon), EARTH_RADIUS * math.sin(lat)
