"""Commands that run rounds with no database."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from coa.cli.console import Out, Seed, emit_json, say, summarise, working
from ml.surrogates import SURROGATES, SurrogateChoice, usage_surrogate
from optim.common.wording import amount, counted
from optim.errors import InputError, one_of
from optim.io.files import check_writable, read_json

PANEL = "Learn from answers"
SURROGATE_HELP = f"One of: {', '.join(SURROGATES)}; or package:Class for your own. Usage studies: default, ridge."

commands = typer.Typer(rich_help_panel=PANEL)
StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="A study, as JSON.")]
SurrogateName = Annotated[str, typer.Option(help=SURROGATE_HELP)]
Method = Annotated[str, typer.Option(help="A usage study's search: default, vns or pbig.")]
CENSUS_RESPONDENTS = 300


def chosen_surrogate(name: str) -> SurrogateChoice:
    """What `--surrogate` names. A module of the user's own may lie in the current folder."""
    if ":" not in name:
        return name
    from ml.surrogates.own import load_surrogate

    # Last, so that no file there takes the place of an installed module.
    sys.path.append(str(Path.cwd()))
    return load_surrogate(name)


@commands.command()
def advise(
    study_file: StudyPath,
    surrogate: SurrogateName = "default",
    questions: Annotated[int | None, typer.Option(min=0, help="How many questions to choose.")] = None,
    seconds: Annotated[float, typer.Option(help="Limits a usage study's search. A rating study has none.")] = 60,
    method: Method = "default",
    seed: Seed = 0,
    out: Out = None,
) -> None:
    """Run one round: learn, optimise, and choose the next questions."""
    from ml.common.summaries import Diagnostics, Weighting
    from ml.usage.formats import parse_study

    check_writable(out)
    study = parse_study(read_json(study_file), str(study_file))
    with working("Starting") as show:
        from ml.advise import advise as run

        advice = run(
            study,
            surrogate=chosen_surrogate(surrogate),
            questions=questions,
            seed=seed,
            seconds=seconds,
            method=method,
            progress=lambda share, stage: show(stage),
        )
    emit_json(advice.as_json(), out)
    summarise(advice.plan)
    if interval := Diagnostics.from_json(advice.diagnostics).value_interval:
        say(f"The value is likely between {amount(interval[0])} and {amount(interval[1])}.")
    if advice.weighting:
        weighting = Weighting.from_json(advice.weighting)
        size = weighting.effective_sample_size
        say(f"Weighted to the population, {counted(weighting.citizens, 'citizen')} count as {size:,.0f} would.")
    if advice.settled:
        say("The plan has settled: more answers are unlikely to change it.")
    say(f"{counted(len(advice.questions), 'question')} to ask next.")
    raise typer.Exit(0 if advice.plan.found else 1)


@commands.command()
def simulate(
    name: Annotated[
        str | None, typer.Argument(metavar="[SET]", help="A set or a problem file. Leave out to list the sets.")
    ] = None,
    surrogate: SurrogateName = "default",
    effort: Annotated[float, typer.Option(help="ψ: the share of all possible questions to ask.")] = 0.5,
    respondents: Annotated[
        int | None,
        typer.Option(
            min=0, help=f"Ask only so many citizens. By default all, or {CENSUS_RESPONDENTS} in a census town."
        ),
    ] = None,
    grid: Annotated[bool, typer.Option(help="Whether rounds see a census town's population grid.")] = True,
    study_out: Annotated[Path | None, typer.Option(help="Write the study, with its answers, to this file.")] = None,
    method: Method = "default",
    seed: Seed = 0,
    out: Out = None,
) -> None:
    """Run a whole study with simulated citizens, and report the true gap against effort."""
    from ml.simulation import census, rating, towns, usage
    from optim.siting.generate import SETS
    from optim.siting.problem import Problem

    if name is None:
        print(*SETS, towns.CENSUS, *usage.USAGE_SETS, sep="\n")
        say(f"Add a hardship to a rating set, as in css-100-500+rough. There are: {', '.join(towns.HARDSHIPS)}.")
        say(f"A census town has its own, as in census+offices: {', '.join(census.VARIANTS)}.")
        return

    def report(step: rating.Step | usage.UsageStep) -> None:
        spent = f", ψ = {step.effort:.3f}" if isinstance(step, rating.Step) else ""
        say(f"Round {step.round}: {step.answers:,} simulated answers{spent}, gap {step.gap:.2f}%")

    check_writable(out)
    check_writable(study_out)
    head = {"set": name, "citizens": "simulated"}
    chosen = chosen_surrogate(surrogate)
    is_file = name.lower().endswith(".json") or Path(name).is_file()
    if name.lower().startswith("usage") and not is_file:
        if respondents is not None or study_out:
            raise InputError("--respondents and --study-out are for rating sets. Leave them out for a usage study.")
        say("A usage study runs until it settles, whatever the effort.")
        truth = usage.usage_town(name, seed)
        usage_result = usage.simulate_usage(
            truth, surrogate=usage_surrogate(chosen), method=method, seed=seed, on_round=report
        )
        emit_json(head | asdict(usage_result), out)
        return

    if isinstance(chosen, str):
        one_of("surrogate", chosen, SURROGATES)
    one_of("method for a rating study", method, ["default"])
    if is_file:
        town = towns.SimulatedTown(Problem.parse(read_json(Path(name)), name))
    else:
        town = towns.simulated_town(name, seed)
    if town.grids and respondents is None:
        respondents = CENSUS_RESPONDENTS
    if not grid:
        town = replace(town, grids={})
    result = rating.simulate(town, surrogate=chosen, effort=effort, respondents=respondents, seed=seed, on_round=report)
    if study_out:
        emit_json(result.study.as_json(), study_out, indent=None)
    emit_json(head | result.as_json(), out)
