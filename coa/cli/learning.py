"""Commands that run rounds with no database."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from coa.cli.console import Out, Seed, emit_json, say, summarise, working
from ml.surrogates import SURROGATES
from optim.common.wording import amount, counted
from optim.errors import one_of
from optim.io.files import check_writable, read_json

commands = typer.Typer(rich_help_panel="Learn from answers")
SurrogateName = Annotated[str, typer.Option(help=f"One of: {', '.join(SURROGATES)}. Usage studies: default, ridge.")]
Method = Annotated[str, typer.Option(help="A usage study's search: default, vns or pbig.")]


@commands.command()
def advise(
    study_file: Annotated[Path, typer.Argument(metavar="STUDY", help="A study, as JSON.")],
    surrogate: SurrogateName = "default",
    questions: Annotated[int | None, typer.Option(min=0, help="How many questions to choose.")] = None,
    seconds: Annotated[float, typer.Option(help="Limits the exact solver and a usage study's search.")] = 60,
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
            surrogate=surrogate,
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
    method: Method = "default",
    seed: Seed = 0,
    out: Out = None,
) -> None:
    """Run a whole study with simulated citizens, and report the true gap against effort."""
    from ml.simulation import rating, towns, usage
    from optim.siting.generate import SETS
    from optim.siting.problem import Problem

    if name is None:
        print(*SETS, *usage.USAGE_SETS, sep="\n")
        say(f"Add a hardship to a rating set, as in css-100-500+rough. There are: {', '.join(towns.HARDSHIPS)}.")
        return

    def report(step: rating.Step | usage.UsageStep) -> None:
        spent = f", ψ = {step.effort:.3f}" if isinstance(step, rating.Step) else ""
        say(f"Round {step.round}: {step.answers:,} simulated answers{spent}, gap {step.gap:.2f}%")

    check_writable(out)
    is_file = name.lower().endswith(".json") or Path(name).is_file()
    result: rating.Simulation | usage.UsageSimulation
    if name.lower().startswith("usage") and not is_file:
        say("A usage study runs until it settles, whatever the effort.")
        truth = usage.usage_town(name, seed)
        result = usage.simulate_usage(truth, surrogate=surrogate, method=method, seed=seed, on_round=report)
    else:
        one_of("surrogate", surrogate, SURROGATES)
        one_of("method for a rating study", method, ["default"])
        town = Problem.parse(read_json(Path(name)), name) if is_file else towns.simulated_town(name, seed)
        result = rating.simulate(town, surrogate=surrogate, effort=effort, seed=seed, on_round=report)
    emit_json({"set": name, "citizens": "simulated", **asdict(result)}, out)
