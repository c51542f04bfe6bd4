"""How surrogates are evaluated. The web process reads this, so it loads no model."""

FEWEST_ANSWERS = 30
HELD_SHARE = 0.2
# The learning curve's points, as shares of the answers that could be learned from. The whole comes first.
SHARES = (1.0, 0.5, 0.25, 0.1)
LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)

# A comparison holds citizens out in this many parts, and by default has these surrogates of a rating study.
FOLDS, MOST_FOLDS = 3, 20
COMPARED = ("default", "factorisation", "als", "none")

NO_SECOND_REPORT = (
    "Each citizen needs a second report before their surrogate can be judged: it learns from the first, and guesses "
    "the second. Nobody has given one yet."
)

BASELINES = {
    "average": "The average answer, and any site",
    "popular": "The usual next rating, and the most named site",
    "nearest": "The site nearest to the one named before",
    "own_average": "The citizen’s own average",
    "similar_map": "The citizen’s most similar map",
}
