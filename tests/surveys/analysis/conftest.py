from datetime import timedelta

import numpy as np
import pytest

from optim.io.geo import to_degrees
from optim.siting.generate import Recipe, draw
from optim.siting.problem import Problem
from surveys.participation.simulated_citizens import create_simulated_study


@pytest.fixture(autouse=True)
def _analyses_start_at_once(monkeypatch):
    monkeypatch.setattr("surveys.analysis.launch.PAUSE", timedelta(seconds=-1))


@pytest.fixture
def study(study):
    """In place of the village: 20 sites, and 25 simulated citizens who have answered once. The team is the same."""
    data = draw(Recipe(1, 20, 25, 3, 0.03), 100).as_json()
    for site in data["sites"]:
        site["lat"], site["lon"] = to_degrees(np.array([[site.pop("x"), site.pop("y")]]), (60, 25))[0].tolist()
    planner, analyst = (study.members.get(role=role).user for role in ("planner", "analyst"))
    town = create_simulated_study(Problem.parse(data), planner, name="Town")
    town.members.create(user=analyst, role="analyst")
    return town
