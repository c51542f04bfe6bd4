"""Describes the public interface. `python -m tests.released.interface` prints it, to record a release."""

import inspect
import json
import os
from importlib import import_module

import django
import typer
from django.core.management import get_commands
from django.urls import URLResolver, get_resolver

from coa.cli import app

KINDS = ("siting", "swapping", "charging", "fleet", "recharge", "buses")
FUNCTIONS = [
    *(f"optim.{kind}.{name}:{name}" for kind in KINDS for name in ("solve", "check", "generate")),
    *(
        f"optim.{kind}.{record.lower()}:{record}.{method}"
        for kind in KINDS
        for record in ("Problem", "Plan")
        for method in ("parse", "as_json")
    ),
    "ml.usage.formats:parse_study",
    "ml.advise:advise",
    "ml.evaluation.comparison:compare_surrogates",
    "ml.predictions:predict_ratings",
    "ml.rating.surrogate:Surrogate.fit",
    "ml.rating.surrogate:Surrogate.predict",
]
RECORDS = [f"optim.{kind}.{record.lower()}:{record}" for kind in KINDS for record in ("Problem", "Plan")]


def find(name):
    module, _, path = name.partition(":")
    found = import_module(module)
    for attribute in path.split("."):
        found = getattr(found, attribute)
    return found


def arguments(name):
    """In order. A keyword-only argument starts with a star, and one that has a default shows it."""
    described = []
    for argument in inspect.signature(find(name)).parameters.values():
        star = "*" if argument.kind == argument.KEYWORD_ONLY else ""
        default = "" if argument.default is argument.empty else f"={argument.default!r}"
        described.append(f"{star}{argument.name}{default}")
    return described


def fields():
    records = {name: find(name) for name in RECORDS}
    records["advice"] = inspect.signature(find("ml.advise:advise"), eval_str=True).return_annotation
    return {name: sorted(record.model_fields) for name, record in records.items()}


def commands():
    """Each command's positional arguments in order, then its flags. A question mark means optional."""
    program = typer.main.get_command(app)
    return {name: _command_line(command) for name, command in {"": program, **program.commands}.items()}


def _command_line(command):
    positional, flags = [], []
    for parameter in command.params:
        optional = "" if parameter.required else "?"
        if parameter.param_type_name == "argument":
            positional.append(f"ARGUMENT{optional}")
        else:
            flags += [f"{flag}{optional}" for flag in (*parameter.opts, *parameter.secondary_opts)]
    return positional + sorted(flags)


def routes(patterns=None, namespace="", prefix=""):
    """Each route's address, by its name."""
    found = {}
    for one in get_resolver().url_patterns if patterns is None else patterns:
        address = f"{prefix}{one.pattern}"
        if isinstance(one, URLResolver):
            inner = f"{namespace}{one.namespace}:" if one.namespace else namespace
            found |= routes(one.url_patterns, inner, address)
        else:
            found[f"{namespace}{one.name}"] = address
    return found


def management_commands():
    return sorted(name for name, app_name in get_commands().items() if app_name in ("frontend", "surveys"))


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    interface = {
        "functions": {name: arguments(name) for name in FUNCTIONS},
        "fields": fields(),
        "commands": commands(),
        "management commands": management_commands(),
        "routes": routes(),
    }
    print(json.dumps(interface, indent=1))
