"""Commands on problem files. They work for any optimiser package, because all have the same modules."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Annotated, Any

import typer

from coa.cli.console import Out, Seed, emit, emit_json, say, standing, summarise, working
from optim.errors import one_of
from optim.io.files import check_writable, read_bytes, read_json, write_text
from optim.wording import counted

KINDS = ("siting",)
STUDIES = {"study": "ml.formats:StudyFile", "usage-study": "ml.usage.formats:UsageStudyFile"}

commands = typer.Typer(rich_help_panel="Plan from files")
Kind = Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(KINDS)}.")]
ProblemFile = Annotated[Path, typer.Argument(metavar="PROBLEM", help="A problem, as JSON.")]


def _part(kind: str, name: str) -> Any:
    one_of("kind", kind, KINDS)
    return resolve_name(f"optim.{kind}.{name}")


def _read(kind: str, document: str, path: Path) -> Any:
    return _part(kind, document).parse(read_json(path), str(path))


@commands.command()
def solve(
    kind: Kind,
    problem_file: ProblemFile,
    method: Annotated[str, typer.Option(help="default, lns, milp, assignment or lns-published.")] = "default",
    seconds: Annotated[float | None, typer.Option(help="Limits solving, bound included. Default: 60.")] = None,
    seed: Seed = 0,
    threads: int = 1,
    out: Out = None,
    report: Annotated[Path | None, typer.Option(help="Also write the plan as one HTML page.")] = None,
) -> None:
    """Find the best plan. Ctrl-C stops the search and keeps the best plan so far."""
    check_writable(out)
    check_writable(report)
    problem = _read(kind, "problem:Problem", problem_file)
    with working("Solving") as show:
        plan = _part(kind, "solve:solve")(
            problem,
            method=method,
            seconds=seconds,
            seed=seed,
            threads=threads,
            progress=lambda point: show(f"Solving: {standing(point.objective, point.bound)}"),
        )
    emit_json(plan.as_json(), out)
    if report:
        write_text(report, _part(kind, "report:report")(problem, plan))
    summarise(plan)
    raise typer.Exit(0 if plan.found else 1)


@commands.command()
def check(
    kind: Kind,
    problem_file: ProblemFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, as JSON.")],
) -> None:
    """Recompute a plan's objective and every constraint."""
    problem, plan = _read(kind, "problem:Problem", problem_file), _read(kind, "plan:Plan", plan_file)
    verdict = _part(kind, "check:check")(problem, plan, str(plan_file))
    emit_json(verdict.model_dump(), None)
    say(*verdict.violations or [f"The plan is valid: {standing(verdict.objective, None)}."])
    raise typer.Exit(0 if verdict.valid else 1)


@commands.command()
def generate(
    kind: Kind,
    name: Annotated[str | None, typer.Argument(metavar="[SET]", help="Leave out to list the sets.")] = None,
    seed: Seed = 0,
    out: Out = None,
) -> None:
    """Draw an instance of a published benchmark set."""
    if name is None:
        for set_name, recipe in _part(kind, "generate:SETS").items():
            print(f"{set_name:<14}{recipe.describe()}")
        return
    emit_json(_part(kind, "generate:generate")(name, seed).as_json(), out, indent=None)


@commands.command()
def schema(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="A kind of problem, study or usage-study.")],
) -> None:
    """Print the JSON Schema of a problem or a study."""
    one_of("kind", kind, (*KINDS, *STUDIES))
    document = resolve_name(STUDIES[kind]) if kind in STUDIES else _part(kind, "problem:Problem")
    emit_json({"$schema": "https://json-schema.org/draft/2020-12/schema"} | document.model_json_schema(), None)


@commands.command()
def sites(
    file: Annotated[Path, typer.Argument(help="CSV, Excel, GeoJSON, GeoPackage, zipped shapefile, KML or GBFS.")],
    crs: Annotated[str | None, typer.Option(help="The coordinate system, such as EPSG:25832.")] = None,
    swap_axes: Annotated[bool, typer.Option("--swap-axes", help="The file has its two coordinates swapped.")] = False,
    out: Out = None,
) -> None:
    """Read a file of sites as the web import does, and print it as clean CSV."""
    from optim.io.sites import read_sites
    from optim.io.tables import LARGEST_TABLE

    found = read_sites(read_bytes(file, LARGEST_TABLE), str(file), crs=crs, swap_axes=swap_axes)
    emit(found.as_csv(), out)
    say(f"Read {counted(len(found.rows), 'site')}.", *found.notes)
