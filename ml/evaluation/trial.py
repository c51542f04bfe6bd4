"""A surrogate's evaluation on a study file, in steps that each fit it once."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from ml.common.redaction import without_citizens
from ml.evaluation.held_out import Trial
from ml.evaluation.protocol import NO_SECOND_REPORT, SHARES
from ml.evaluation.rating import RatingTrial
from ml.evaluation.scores import calibration, error, errors
from ml.rating.study import RatingStudy
from ml.usage.formats import UsageStudyFile, parse_study
from ml.usage.study import UsageStudy
from optim.errors import InputError

Json = dict[str, Any]

# A larger study is judged on a sample of its citizens, which bounds the cost.
MOST_ANSWERS = 8000
TOO_FEW_ANSWERS = "There are too few answers to hold any out. Try again when there are more."


def evaluate(file: Json, surrogate: str, seed: int, so_far: Json | None = None) -> Iterator[Json]:
    """Score a surrogate on held-out answers. It yields the result after each step, and the last is whole.

    Given one of those as `so_far`, it goes on from there. A seed holds the same answers out for every surrogate.
    """
    trial, answers = trial_of(file, seed)
    result: Json = {"answers": answers, "sampled": len(trial.study.answers), "learning": []}
    if so_far and so_far["answers"] == answers:  # else someone was erased since, and other answers are held out
        result = so_far
    for share in SHARES[len(result["learning"]) :]:
        guesses, learned_from = trial.guess(surrogate, share)
        if share == 1:
            result = result | {
                "errors": errors({surrogate: guesses, **trial.baselines()}, trial.given, trial.kinds, trial.citizen),
                "calibration": calibration(guesses, trial.given, trial.citizen),
                "confusion": trial.confusion(guesses),
            }
        point = {"learned_from": learned_from, **error(guesses, trial.given, np.ones(len(trial.given), dtype=bool))}
        result = result | {"learning": [point, *result["learning"]]}
        yield result


def trial_of(file: Json, seed: int) -> tuple[Trial, int]:
    """The study with answers held out, and the number of answers in the whole file."""
    sample, answers = _sampled(file, seed)
    # A file whose answers were erased is not read, since its grid would then ask for the town's demand.
    trial = _trial(sample, seed) if answers else None
    if trial is None or not trial.held:
        raise InputError(NO_SECOND_REPORT if "reports" in file else TOO_FEW_ANSWERS)
    return trial, answers


def _trial(file: Json, seed: int) -> Trial:
    study = parse_study(file)
    if not isinstance(study, UsageStudyFile):
        return RatingTrial(RatingStudy.of(study), seed)
    from ml.evaluation.usage import UsageTrial  # loads torch

    return UsageTrial(UsageStudy.of(study), seed)


def _sampled(file: Json, seed: int) -> tuple[Json, int]:
    """The file with a random sample of its citizens, and the number of answers in the whole."""
    owner = {place["id"]: place["citizen"] for place in file.get("places", [])}
    rows = file.get("answers", []) + file.get("reports", [])
    counts = Counter(row.get("citizen") or owner[row["place"]] for row in rows)
    everyone = list(dict.fromkeys(file.get("citizens") or owner.values()))
    order = [everyone[index] for index in np.random.default_rng([seed, 5]).permutation(len(everyone))]
    # Those who never answered cost time as well, and are the first to be left out.
    order.sort(key=lambda citizen: not counts[citizen])
    fitting = int((np.cumsum([max(1, counts[citizen]) for citizen in order]) <= MOST_ANSWERS).sum())
    left_out = set(order[max(1, fitting) :])
    return without_citizens(file, left_out) if left_out else file, counts.total()
