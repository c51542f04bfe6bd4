"""Who was heard and who is served, as totals by district and by site."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ml.common.population import Population
from optim.common.wording import listed
from optim.errors import quoted
from optim.siting.instance import Floats, Indices, Mask

# A district is not heard with fewer citizens than this, or with less than this share of the town's response rate.
FEWEST_HEARD, LOWEST_RATE = 10, 0.1
# It shows no need if its citizens have less than this share of the town's demand per citizen.
LEAST_NEED = 0.2
# A use is badly served below this rating, which citizens call "fairly".
BADLY = 0.5
MOST_WISHES = 100
HEARD, TOO_FEW, NO_NEED = "heard", "too few answers", "no need"
# A plan's reasons are published, so they count no small group.
FEW_ANSWERS = f"The value is an estimate, from the answers of fewer than {FEWEST_HEARD} citizens."


@dataclass(frozen=True, eq=False)
class Service:
    """What a plan does for each citizen, in uses as the study weighs them, and at each site."""

    answered: Mask
    heard: Mask  # has answered, or has nothing to answer
    demand: Floats
    served: Floats  # the uses that get a site
    quality: Floats  # the sum of their ratings
    lacking: Floats  # the uses that are known to be badly served
    wishes: sparse.csr_array  # citizens × sites: of those, the uses that an unbuilt site would suit
    loads: Floats
    users: Indices  # by site


def coverage(service: Service, population: Population | None, site_ids: list[str]) -> dict[str, Any]:
    """Demand is as answered, whichever plan is recommended."""
    count = len(service.demand)
    scale = population.switch[:count] if population and population.applied else np.ones(count)
    demand, lacking = scale * service.demand, scale * service.lacking
    wished, wishers = service.wishes.T @ scale, (service.wishes > 0).sum(axis=0)
    best = np.argsort(-wished, kind="stable")[:MOST_WISHES]
    by_site = [{"id": site_ids[s], "citizens": int(wishers[s]), "demand": float(wished[s])} for s in best if wishers[s]]

    # With no districts, everyone is among those who named none.
    people = population or Population([], np.zeros(0), np.zeros(count, dtype=np.intp), 1.0)
    answered, wanted = people.total(service.answered), people.total(demand)
    served, quality = (people.total(scale * uses) for uses in (service.served, service.quality))
    rows: list[dict[str, Any]] = [
        {
            "citizens": int(people.citizens[index]),
            "answered": int(answered[index]),
            "demand": float(wanted[index]),
            "share_served": _share(served[index], wanted[index]),
            "service_level": _share(quality[index], wanted[index]),
        }
        for index in range(len(wanted))
    ]
    heard = people.citizens - people.total(~service.heard)
    districts = [
        {"name": name, "population": round(people.residents[index]), **rows[index]}
        | {"weight": float(people.district_weights[index]), "verdict": verdict}
        for index, (name, verdict) in enumerate(zip(people.districts, _verdicts(people, heard, wanted), strict=True))
    ]
    shortfalls = zip(people.districts, people.total(lacking > 0), people.total(lacking), strict=False)
    by_district = [{"name": name, "citizens": int(n), "demand": float(uses)} for name, n, uses in shortfalls if n]
    return {
        "citizens": int(people.citizens.sum()),
        "districts": districts,
        "no_district": rows[-1],
        "badly_served": {
            "citizens": int(np.count_nonzero(lacking)),
            "demand": float(lacking.sum()),
            "share": _share(lacking.sum(), demand.sum()) or 0.0,
            "by_district": by_district,
            "by_site": by_site,
        },
    }


def about_unheard(districts: list[dict[str, Any]]) -> list[str]:
    """It gives no counts, since a plan's reasons are published."""
    unheard = [quoted(row["name"]) for row in districts if row["verdict"] == TOO_FEW]
    if not unheard:
        return []
    return [
        f"Too few people answered in {listed(unheard)}. The plan may miss what residents there need, "
        "and weighting cannot make up for answers that were never given."
    ]


def _verdicts(people: Population, heard: Floats, demand: Floats) -> list[str]:
    residents, heard = people.residents, heard[:-1]
    rate = _share(heard.sum(), residents.sum()) or 0.0
    # A hamlet is heard once half of it has answered.
    too_few = heard < np.maximum(np.minimum(FEWEST_HEARD, residents / 2), LOWEST_RATE * rate * residents)
    usual = _share(demand.sum(), people.citizens.sum()) or 0.0
    no_need = demand[:-1] <= LEAST_NEED * usual * people.citizens[:-1]
    return np.select([too_few, no_need], [TOO_FEW, NO_NEED], HEARD).tolist()


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
