"""Whatever interface.json records of the last release still works. Additions are free, if they are optional."""

import json
import re
from pathlib import Path

import pytest

from optim.errors import InputError
from tests.released import interface

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))
PAGE = (Path(__file__).parents[2] / "docs" / "development.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize("package", ["optim", "ml"])
def test_the_example_runs(package):
    [example] = [code for code in EXAMPLES if code.startswith(f"from {package}.")]
    assert "assert" in example
    exec(example, {})


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_takes_its_released_arguments(name):
    released, now = RELEASED["functions"][name], interface.arguments(name)
    positional = [argument for argument in released if not argument.startswith("*")]
    assert now[: len(positional)] == positional
    assert set(released) <= set(now)
    assert all("=" in argument for argument in set(now) - set(released))


@pytest.mark.parametrize("kind", interface.KINDS)
def test_bad_input_raises_the_released_error(kind):
    with pytest.raises(InputError, match="kind"):
        interface.find(f"optim.{kind}.problem:Problem").parse({})


def test_records_keep_their_fields():
    now = interface.fields()
    for record, released in RELEASED["fields"].items():
        assert set(released) <= set(now[record]), record


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_takes_its_released_arguments_and_flags(name):
    released, now = RELEASED["commands"][name], interface.commands()[name]
    positional = [word for word in released if word.startswith("ARGUMENT")]
    assert now[: len(positional)] == positional
    assert set(released) <= set(now)
    assert [word for word in now if not word.endswith("?")] == [word for word in released if not word.endswith("?")]


def test_management_commands_stay():
    assert set(RELEASED["management commands"]) <= set(interface.management_commands())


def test_routes_keep_their_names_and_addresses():
    assert not RELEASED["routes"].items() - interface.routes().items()
