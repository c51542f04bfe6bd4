"""Commands that look into surrogates, with no database."""

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from coa.cli.console import Out, Seed, emit, emit_json, say, working
from coa.cli.learning import PANEL, SURROGATE_HELP, StudyPath, SurrogateName, chosen_surrogate
from ml.evaluation.protocol import BASELINES, COMPARED, FOLDS, MOST_FOLDS
from optim.common.wording import amount, counted
from optim.io.files import check_writable, read_json

if TYPE_CHECKING:
    from ml.evaluation.comparison import Comparison

commands = typer.Typer(rich_help_panel=PANEL)


@commands.command()
def evaluate(
    study_file: StudyPath,
    surrogate: Annotated[
        list[str] | None, typer.Option(help=f"Repeat it for each. By default {', '.join(COMPARED)}. {SURROGATE_HELP}")
    ] = None,
    folds: Annotated[int, typer.Option(min=2, max=MOST_FOLDS, help="Citizens are held out in so many parts.")] = FOLDS,
    seed: Seed = 0,
    out: Out = None,
) -> None:
    """Score surrogates on held-out answers, and on the plans that they give."""
    from ml.usage.formats import parse_study

    check_writable(out)
    study = parse_study(read_json(study_file), str(study_file))
    with working("Starting") as show:
        from ml.evaluation.comparison import compare_surrogates

        surrogates = {name: chosen_surrogate(name) for name in surrogate or ()}
        comparison = compare_surrogates(study, surrogates, seed=seed, folds=folds, on_step=show)
    emit_json(comparison.as_json(), out)
    say(*_summary(comparison))
    raise typer.Exit(1 if any(plan.status in ("infeasible", "unknown") for plan in comparison.plans) else 0)


def _summary(comparison: "Comparison") -> Iterator[str]:
    first = comparison.plans[0].surrogate
    overall = [score for score in comparison.held_out_answers if score.answers == "all"]
    yield f"Error on {counted(overall[0].held_out, 'held-out answer')}:"
    for score in overall:
        name = f"Rule: {BASELINES[score.model].lower()}" if score.model in BASELINES else score.model
        standing = "" if score.model == first else _standing(score.lead, score.lead_margin, first)
        yield f"  {name}: {score.error:.3f}{standing}"

    yield "Plans:"
    for plan in comparison.plans:
        change = "" if plan.surrogate == first else f", {plan.sites_changed:,} added or dropped against {first}"
        yield f"  {plan.surrogate}: {counted(len(plan.sites), 'site')}{change}"

    for worth in comparison.held_out_citizens:
        if worth.surrogate == first:
            yield f"Value to held-out citizens, judged by {worth.judge}:"
        standing = "" if worth.surrogate == first else _standing(worth.lead, worth.lead_margin, first)
        yield f"  {worth.surrogate}: {amount(worth.value)}{standing}"
    yield from comparison.notes


def _standing(lead: float, margin: float | None, first: str) -> str:
    if margin is None or abs(lead) <= margin:
        return f", not clearly different from {first}"
    return f", clearly {'worse' if lead > 0 else 'better'} than {first}"


@commands.command()
def ratings(study_file: StudyPath, surrogate: SurrogateName = "default", seed: Seed = 0, out: Out = None) -> None:
    """Write every place's predicted ratings as CSV. They hint at where people live."""
    from ml.usage.formats import parse_study
    from optim.io.tables import write_table

    check_writable(out)
    study = parse_study(read_json(study_file), str(study_file))
    with working("Learning from the answers"), warnings.catch_warnings():
        from ml.predictions import WARNING, PersonalDataWarning, PredictedRating, predict_ratings

        warnings.simplefilter("ignore", PersonalDataWarning)  # it is said below, without Python's line numbers
        predicted = predict_ratings(study, surrogate=chosen_surrogate(surrogate), seed=seed)
    emit(write_table(PredictedRating._fields, predicted), out)
    say(f"{counted(len(predicted), 'rating')} above 0.", f"Warning: {WARNING}")
