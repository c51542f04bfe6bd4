from collections import Counter

import numpy as np
import pytest

from optim.io.journeys import read_journeys
from optim.io.sites import read_sites
from optim.siting.generate import SETS, generate
from optim.siting.problem import Problem
from optim.siting.report import report
from optim.siting.solve import solve
from optim.siting.tables.from_journeys import city_problem
from tests.towns import village


def test_there_are_twelve_sets():
    sizes = Counter((recipe.sites, recipe.citizens) for recipe in SETS.values())
    assert sizes == dict.fromkeys([(100, 500), (200, 1000), (300, 1500), (100, 1000), (200, 2000), (300, 3000)], 2)


@pytest.mark.parametrize(("name", "stops"), [("evc-100-500", 1), ("CSS-100-500", 2)])
def test_an_instance_follows_the_recipe(name, stops):
    problem = generate(name, 3)
    assert (problem.budget, problem.prize, len(problem.sites)) == (750, 50, 100)
    assert all(50 <= cost <= 100 for site in problem.sites for cost in (site.build_cost, site.run_cost))
    assert all(0 <= site.x < 5000 and site.x % 50 == 0 for site in problem.sites)
    trips_each = Counter(trip.citizen for trip in problem.trips)
    assert (len(trips_each), max(trips_each.values())) == (500, 5)
    assert np.mean(list(trips_each.values())) == pytest.approx(2.81, abs=0.2)
    assert all(len(trip.places) == stops and 5 <= trip.demand <= 50 for trip in problem.trips)
    assert {rating for place in problem.places for rating in place.ratings.values()} == {0.25, 0.5, 0.75, 1}
    assert problem == generate(name, 3) != generate(name, 4)


def test_a_city_draws_trips_in_proportion_to_the_journeys():
    sites = read_sites(b"id,lat,lon,build_cost\na,60,25,10\nb,60.1,25,\nc,60.2,25,10", "sites.csv")
    journeys = read_journeys(b"from,to,trips\na,b,90\nb,c,10", "journeys.csv", ["a", "b", "c"])
    city = city_problem(sites, journeys, citizens=400, budget_share=0.5)
    starts = Counter(site for place in city.problem.places[::2] for site in place.ratings)
    assert starts.keys() == {"a", "b"}
    assert starts["a"] / starts.total() == pytest.approx(0.9, abs=0.04)
    assert city.problem.budget == (20 + city.problem.sites[1].build_cost) / 2
    assert "building costs of 1 site are assumed" in city.assumptions[0]


def test_the_report_keeps_names_as_text():
    data = village()
    data["sites"][0]["name"] = "<script>Mill</script>"
    problem = Problem.parse(data)
    page = report(problem, solve(problem))
    assert "&lt;script&gt;Mill" in page
    assert "<script" not in page
    assert page.count('<td class="short">new</td>') == 2
    assert "default-src 'none'" in page
