"""The public Python interface, as docs/development.md gives it."""

import re
from importlib import import_module
from pathlib import Path

import pytest

PAGE = (Path(__file__).parent.parent / "docs" / "development.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
RELEASED = {
    "optim.errors": ["InputError"],
    "optim.siting.problem": ["Problem"],
    "optim.siting.plan": ["Plan"],
    "optim.siting.solve": ["solve"],
    "optim.siting.check": ["check"],
    "optim.siting.generate": ["generate"],
    "ml.usage.formats": ["parse_study"],
    "ml.advise": ["advise"],
}


@pytest.mark.parametrize("package", ["optim", "ml"])
def test_the_example_runs(package):
    [example] = [code for code in EXAMPLES if code.startswith(f"from {package}.")]
    assert "assert" in example
    exec(example, {})


def test_released_names_stay():
    assert all(callable(getattr(import_module(module), name)) for module in RELEASED for name in RELEASED[module])
