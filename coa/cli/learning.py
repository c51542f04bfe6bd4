"""Commands that run rounds with no database."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from coa.cli.console import Out, Seed, emit_json, say, summarise, working
from ml.surrogates import SURROGATES
from optim.errors import one_of
from optim.io.files import check_writable, read_json
from optim.wording import counted

commands = typer.Typer(rich_help_panel="Learn from answers")
SurrogateName = Annotated[str, typer.Option(help=f"One of: {', '.join(SURROGATES)}.")]


@commands.command()
def advise(
    study_file: Annotated[Path, typer.Argument(metavar="STUDY", help="A study, as JSON.")],
    surrogate: SurrogateName = "default",
    questions: Annotated[int | None, typer.Option(min=0, help="How many questions to choose.")] = None,
    seconds: Annotated[float, typer.Option(help="Limits the optimiser.")] = 60,
    seed: Seed = 0,
    out: Out = None,
) -> None:
    """Run one round: learn, optimise, and choose the next questions."""
    from ml.formats import StudyFile

    check_writable(out)
    one_of("surrogate", surrogate, SURROGATES)
    study = StudyFile.parse(read_json(study_file), str(study_file))
    with working("Starting") as show:
        from ml.advise import advise as run

        advice = run(
            study,
            surrogate=surrogate,
            questions=questions,
            seed=seed,
            seconds=seconds,
            progress=lambda share, stage: show(stage),
        )
    emit_json(advice.as_json(), out)
    summarise(advice.plan)
    say(f"{counted(len(advice.questions), 'question')} to ask next.")
    raise typer.Exit(0 if advice.plan.found else 1)


@commands.command()
def simulate(
    name: Annotated[str, typer.Argument(metavar="SET", help="A set of `coa generate siting`, or a problem file.")],
    surrogate: SurrogateName = "default",
    effort: Annotated[float, typer.Option(help="ψ: the share of all possible questions to ask.")] = 0.5,
    seed: Seed = 0,
    out: Out = None,
) -> None:
    """Run a whole study with simulated citizens, and report the true gap against effort."""
    from ml.simulation.simulate import Step
    from ml.simulation.simulate import simulate as run
    from optim.siting.generate import generate
    from optim.siting.problem import Problem

    def report(step: Step) -> None:
        say(f"Round {step.round}: {step.answers:,} simulated answers, ψ = {step.effort:.3f}, gap {step.gap:.2f}%")

    check_writable(out)
    one_of("surrogate", surrogate, SURROGATES)
    is_file = name.lower().endswith(".json") or Path(name).is_file()
    problem = Problem.parse(read_json(Path(name)), name) if is_file else generate(name, seed)
    result = run(problem, surrogate=surrogate, effort=effort, seed=seed, on_round=report)
    emit_json({"set": name, "citizens": "simulated", **asdict(result)}, out)
