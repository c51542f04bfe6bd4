"""How surrogates are evaluated. The web process reads this, so it loads no model."""

FEWEST_ANSWERS = 30
HELD_SHARE = 0.2
# The learning curve's points, as shares of the answers that could be learned from. The whole comes first.
SHARES = (1.0, 0.5, 0.25, 0.1)
LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)

BASELINES = {
    "average": "The average answer, and any site",
    "popular": "The usual next rating, and the most named site",
    "nearest": "The site nearest to the one named before",
    "own_average": "The citizen’s own average",
    "similar_map": "The citizen’s most similar map",
}
