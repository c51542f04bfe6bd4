import json
import re
from pathlib import Path

from optim.siting.problem import Problem
from optim.siting.solve import solve

ROOT = Path(__file__).parent.parent


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]


def test_the_example_problem_solves():
    assert solve(Problem.parse(json.loads(example("files.md", "json")))).objective == 6
