"""The names and limits of an evaluation, for those who must not load a model to know them."""

FEWEST_ANSWERS = 30
# The learning curve's points, as shares of the answers that could be learned from. The whole comes first.
SHARES = (1.0, 0.5, 0.25, 0.1)
LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)
USAGE_SURROGATES = ("default", "ridge")

BASELINES = {
    "average": "The average answer, and any site",
    "popular": "The usual next rating, and the most named site",
    "nearest": "The site nearest to the one named before",
    "own_average": "The citizen’s own average",
    "similar_map": "The citizen’s most similar map",
}
