"""What the default surrogate says of its training, in a round's `diagnostics.training`. It loads no model."""

from pydantic import Field

from ml.common.summaries import Summary


class CurvePoint(Summary):
    """How an ordinary site suits a place so far away. `low` and `high` are the likely range of `rating`."""

    metres: float
    rating: float
    low: float
    high: float
    chance: float  # that it suits at all


class SiteAppeal(Summary):
    site: str
    appeal: float  # its expected ratings, over those that an ordinary site would get in its position


class DemandArea(Summary):
    """A rectangle and the centre of its demand, in metres east and north of the origin."""

    west: float
    east: float
    south: float
    north: float
    x: float
    y: float
    share: float  # of all the demand that is on the map
    respondents: int


class MapSummary(Summary):
    """What the profile model has learned about distances, sites and demand."""

    curve: list[CurvePoint]
    appeal: list[SiteAppeal]  # the most and the least liked, the best first
    origin: str  # a site
    areas: list[DemandArea]
    share_on_map: float  # the rest follows tastes, or lies near no site


class TrainingSummary(Summary):
    """Other surrogates, and rounds of earlier releases, have none of these."""

    shares: dict[str, float] = Field(default_factory=dict)  # of the draws, by candidate
    held_out_answers: int = 0
    held_out_error: dict[str, float] = Field(default_factory=dict)  # mean squared, by candidate
    fallback: str = ""
    learned: MapSummary | None = None
