"""A round's evaluations as tables, with rows for each surrogate that has been evaluated."""

from collections.abc import Iterator

from ml.evaluation.protocol import BASELINES
from surveys.exports.tables import Column, Row, Table
from surveys.models import Evaluation, Round

SCORES = (
    Column("held_out", "integer", "The answers that were guessed."),
    Column(
        "error",
        "number",
        "Root mean squared error of the best shown site’s rating, or in a usage study of a map’s uses in one period.",
    ),
    Column("bias", "number", "The mean of guess minus answer."),
    Column("site_hits", "number", "Of the answers that name a site, the share in which it was the model’s favourite."),
)


def _table(part: str, title: str, about: str, *columns: Column) -> Table[Round]:
    def read(finished: Round) -> Iterator[Row]:
        for job in finished.evaluations.filter(status=Evaluation.Status.DONE).order_by("pk"):
            yield from ({"surrogate": job.surrogate} | row for row in job.result[part])

    return Table(title, about, (Column("surrogate", "string", "The surrogate that was evaluated."), *columns), read)


ERRORS = _table(
    "errors",
    "Held-out error",
    "The surrogate and simple rules, judged on the same held-out answers.",
    Column("answers", "string", "all; a place’s first or later answers; or new or repeated maps in a usage study."),
    Column("model", "string", f"The surrogate, or a rule: {', '.join(BASELINES)}."),
    *SCORES,
    Column("lead", "number", "This model’s mean squared error minus the surrogate’s. Above 0, the surrogate is ahead."),
    Column("lead_margin", "number", "Half the lead’s 95% interval."),
)
CALIBRATION = _table(
    "calibration",
    "Calibration",
    "Held-out answers, grouped by what the surrogate expected.",
    Column("of", "string", "value: the rating or uses. chance: that the rating reaches 0.25, 0.5, 0.75 or 1."),
    Column("predicted", "number", "The group’s mean prediction."),
    Column("observed", "number", "Its mean answer, or the share of its events that happened."),
    Column("margin", "number", "Half the 95% interval of that."),
    Column("count", "integer", "The answers or events in the group."),
)
CONFUSION = _table(
    "confusion",
    "Confusion",
    "Held-out answers by the rating given and the likeliest rating. A usage study has none.",
    Column("given", "number", "The rating given; 0 for none."),
    Column("predicted", "number", "The rating that the surrogate thought likeliest."),
    Column("count", "integer", "The answers."),
)
LEARNING = _table(
    "learning",
    "Learning curve",
    "The same held-out answers, guessed after learning from more and more of the others.",
    Column("learned_from", "integer", "The answers that the surrogate saw."),
    *SCORES,
)
