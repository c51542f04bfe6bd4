"""The differentiable model: from its weights to the share of each profile, and the hazards of each link."""

import math

import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn
from torch.nn.functional import softplus

from ml.rating.study import NO_SITE
from ml.surrogates.answers import TOP_LEVEL
from ml.surrogates.profiles.field_noise import FieldNoise
from ml.surrogates.profiles.layout import Layout

Weights = dict[str, Tensor]

# Each citizen is of a type, which multiplies the distances that they feel.
FELT_DISTANCE = (1.5, 1.0, 2 / 3)
TYPE_SHARES = (0.2, 0.6, 0.2)
# The first guess at the curve: the distance, in radii, at which each level from "barely" up is reached half the time.
HALF_DISTANCE = (0.55, 0.44, 0.33, 0.2)
STEEPNESS = 6.0
# Distances enter by the logarithm of this much more, since no cell is a point.
NEAREST = 0.12
DISTANCE_STEPS = 100
BEND_KNOTS = 7
# The widths of the smooth fields of demand, in radii, and the size that each is expected to have.
FIELD_WIDTHS = (1.8, 0.8, 0.35)
FIELD_SIZES = (0.4, 0.65, 0.15, 0.1)  # the last is for each square alone
# The expected share of each guess at where places lie, as a logarithm.
GUESS_LOGITS = {"at sites": -3.5, "anywhere": -3.0, "near sites": -2.0, "residents": 1.0, "destinations": 0.0}
# The expected deviation of the logarithm of the demand that is a site's own, and the logit of each level there.
POPULARITY_SIZE = 1.0
OWN_SITE_LOGITS = (3.0, 1.0, 1.0, 2.0)
USUAL_SLIP = 0.01
LEAST_SHARE = 1e-20

# Prior deviations. Those of reach and steepness are of their logarithms, and the others are in logits.
REACH_DEVIATION, STEEPNESS_DEVIATION = 0.4, 0.5
BEND_DEVIATION, SEVERITY_DEVIATION = 0.7, 0.5
TRUST_DEVIATION = 1.5
# The sizes expected of sites' usual appeal, of dislike and of barriers. Dislike begins this far below 0.
SITE_SIZES = (0.5, 1.5, 0.3)
DISLIKE_KNEE = 0.8
# All sizes are learned, and these are the prior deviations of their logarithms.
SITE_SIZE_DEVIATION, FIELD_SIZE_DEVIATION = 1.0, 0.45


class ProfileModel(nn.Module):
    """Every weight has a standard normal prior, and a normal posterior. Only the knots' are not independent."""

    def __init__(self, layout: Layout, site_count: int, answer_count: int) -> None:
        super().__init__()
        self.suitability = Suitability(layout, site_count)
        self.demand = Demand(layout)
        shared = {"types": len(FELT_DISTANCE), "slips": 1} | self.suitability.shared | self.demand.shared
        local = self.suitability.local | self.demand.local
        self.counts = shared | local
        # All answers bear on the shared weights, so their posterior starts narrow.
        log_deviation = torch.zeros(sum(self.counts.values()))
        log_deviation[: sum(shared.values())] = -math.log(1 + answer_count / 10) / 2
        self.log_deviation = nn.Parameter(log_deviation)
        self.mean = nn.Parameter(torch.zeros_like(log_deviation))
        self.is_knot = torch.cat([torch.full([count], name == "knots") for name, count in self.counts.items()])
        self.field_noise: FieldNoise | None = None  # none: the prior's

    def weights(self, noise: Tensor | None = None) -> Weights:
        """A draw from the posterior, given the model's `noise`. With none, the mean."""
        deviation = self.log_deviation.masked_fill(self.is_knot, 0).exp()
        values = self.mean if noise is None else self.mean + deviation * noise
        return dict(zip(self.counts, values.split(list(self.counts.values())), strict=True))

    def noise(self, rng: np.random.Generator) -> Tensor:
        noise = torch.from_numpy(rng.standard_normal(len(self.mean), dtype=np.float32))
        if self.field_noise:
            noise[self.is_knot] = _tensor(self.field_noise.draw(rng))
        return noise

    @torch.no_grad()
    def narrow_fields(self, place_count: float) -> None:
        """Work the knots' posterior out afresh, for so many places with answers."""
        basis = self.demand.basis()
        shares = self.demand(self.weights()).double().exp().numpy()[: basis.shape[0]]
        self.field_noise = FieldNoise(basis, place_count * shares)

    def divergence(self) -> Tensor:
        """What the distance from the prior takes off the evidence lower bound."""
        of_weights = self.mean.square() + (2 * self.log_deviation).exp() - 1 - 2 * self.log_deviation
        return (of_weights.sum() + self.suitability.log_sizes.square().sum() + self.demand.log_sizes.square().sum()) / 2


def log_type_shares(weights: Weights) -> Tensor:
    return torch.log_softmax(torch.tensor(TYPE_SHARES).log() + 1.5 * weights["types"], 0)


def slip_logit(weights: Weights) -> Tensor:
    return math.log(USUAL_SLIP) + 1.2 * weights["slips"][0]


class Suitability(nn.Module):
    """How likely a site is to reach each level for a place of some profile, as logits."""

    def __init__(self, layout: Layout, site_count: int) -> None:
        super().__init__()
        # The curve is worked out at these distances, and each link takes the nearest.
        felt = np.outer(np.linspace(0, 1, DISTANCE_STEPS + 1), FELT_DISTANCE)
        self.log_distance = _tensor(np.log(felt + NEAREST))[:, :, None]
        self.bend_basis = _tensor(_hats(np.sqrt(felt)))
        step = np.rint(DISTANCE_STEPS * layout.distance)
        # The links of groups and of own sites have no distance, and take the two rows after the curve's.
        step[layout.is_own] = DISTANCE_STEPS + 2
        self.is_own = torch.as_tensor(layout.is_own)[:, None]
        self.step = torch.as_tensor(np.append(step, np.full(len(layout.affinity), DISTANCE_STEPS + 1))).long()
        self.detour = _tensor(layout.detour.clip(max=2))
        self.site = torch.as_tensor(layout.links.site[: len(step)]).long()
        self.pair = torch.as_tensor(layout.pair)
        self.affinity = _tensor(np.log(layout.affinity))

        self.shared = {
            "reach": 1,
            "level_reach": TOP_LEVEL,
            "steepness": 1,
            "level_steepness": TOP_LEVEL,
            "bends": BEND_KNOTS * TOP_LEVEL,
            "severity": len(FELT_DISTANCE),
            "detour": 1,
            "level_appeal": TOP_LEVEL,
            "level_taste": TOP_LEVEL,
            "level_own": TOP_LEVEL,
        }
        self.local = {
            "appeal": site_count,
            "barrier": int(layout.pair.max(initial=0)) + 1,
            "suits_group": len(layout.affinity),
            "suits_group_well": len(layout.affinity),
        }
        self.log_sizes = nn.Parameter(torch.zeros(3))

    def curve(self, weights: Weights) -> Tensor:
        """Distances × types × levels, for a site of ordinary appeal."""
        half = (
            torch.log(torch.tensor(HALF_DISTANCE) + NEAREST)
            + REACH_DEVIATION * weights["reach"]
            + 0.2 * weights["level_reach"]
        )
        steepness = STEEPNESS * torch.exp(STEEPNESS_DEVIATION * weights["steepness"] + 0.3 * weights["level_steepness"])
        bends = self.bend_basis @ (BEND_DEVIATION * weights["bends"].view(BEND_KNOTS, TOP_LEVEL))
        return steepness * (half - self.log_distance) + bends + SEVERITY_DEVIATION * weights["severity"][:, None]

    def sizes(self) -> Tensor:
        return torch.tensor(SITE_SIZES) * torch.exp(SITE_SIZE_DEVIATION * self.log_sizes)

    def appeal(self, weights: Weights) -> Tensor:
        """Most sites differ little, and a few are disliked a lot."""
        usual, dislike, _ = self.sizes()
        return usual * weights["appeal"] - dislike * softplus(-weights["appeal"] - DISLIKE_KNEE, beta=4)

    def forward(self, weights: Weights) -> Tensor:
        """Links × types × levels."""
        appeal = self.appeal(weights)[:, None] * torch.exp(0.3 * weights["level_appeal"])
        barrier = self.sizes()[2] * weights["barrier"].index_select(0, self.pair)
        barrier = barrier - 4 * torch.exp(weights["detour"]) * self.detour
        on_map = (appeal.index_select(0, self.site) + barrier[:, None]).masked_fill(self.is_own, 0)

        suits = 3 * weights["suits_group"] + 0.7 * self.affinity
        by_taste = suits[:, None] + (1 + 0.7 * weights["suits_group_well"][:, None]) * torch.tensor(
            [1.5, 0.5, -0.5, -1.5]
        )
        taste_row = (1.5 * weights["level_taste"]).expand(1, len(FELT_DISTANCE), TOP_LEVEL)
        own_row = (torch.tensor(OWN_SITE_LOGITS) + 2 * weights["level_own"]).expand_as(taste_row)

        by_distance = torch.cat([self.curve(weights), taste_row, own_row]).index_select(0, self.step)
        return by_distance + torch.cat([on_map, by_taste])[:, None, :]


class Demand(nn.Module):
    """The share of the places that has each profile, as logarithms."""

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        cells = layout.cells
        self.guesses = _tensor(np.array(list(cells.guesses.values())))
        self.guess_logits = torch.tensor([GUESS_LOGITS[name] for name in cells.guesses])
        bases = [cells.basis(width * layout.radius) for width in FIELD_WIDTHS]
        knot_counts = [int(basis.knot.max()) + 1 for basis in bases]
        firsts = np.cumsum([0, *knot_counts[:-1]])
        self.knots = torch.as_tensor(np.stack([first + basis.knot for first, basis in zip(firsts, bases, strict=True)]))
        # A zone is the cells round one knot of the finest field. Nowhere is a zone of its own.
        self.zone = torch.as_tensor(np.append(bases[-1].knot[:, 0], knot_counts[-1]))
        self.is_grid = torch.tensor([name in ("residents", "destinations") for name in cells.guesses])
        self.knot_weights = _tensor(np.stack([basis.weight for basis in bases]))

        self.shared = {"trust": len(cells.guesses), "nowhere": 1, "tastes": 1}
        self.local = {"knots": sum(knot_counts), "cells": len(cells.centres), "groups": layout.group_count}
        self.at_site = torch.as_tensor(cells.own_site != NO_SITE)
        self.log_sizes = nn.Parameter(torch.zeros(len(FIELD_SIZES) + 1))

    def sizes(self) -> Tensor:
        return torch.tensor([*FIELD_SIZES, POPULARITY_SIZE]) * torch.exp(FIELD_SIZE_DEVIATION * self.log_sizes)

    def basis(self) -> sparse.csr_array:
        """Cells × knots: what each knot adds to the logarithm of each cell's demand."""
        values = (self.sizes()[: len(FIELD_WIDTHS), None, None] * self.knot_weights).detach().double().numpy()
        cells = np.broadcast_to(np.arange(values.shape[1])[:, None], values.shape)
        shape = (values.shape[1], self.local["knots"])
        return sparse.csr_array((values.ravel(), (cells.ravel(), self.knots.numpy().ravel())), shape=shape)

    def forward(self, weights: Weights, silence_weight: float = 1.0) -> Tensor:
        """With `silence_weight` below 1, the demand in each zone of the map moves towards the grid's."""
        trust = torch.softmax(self.guess_logits + TRUST_DEVIATION * weights["trust"], 0)
        expected = torch.log(trust @ self.guesses)
        sizes = self.sizes()
        at_knots = weights["knots"].index_select(0, self.knots.ravel()).view_as(self.knots)
        fields = (at_knots * self.knot_weights).sum(dim=2)
        square_size, popularity_size = sizes[len(FIELD_WIDTHS) :]
        wish = sizes[: len(FIELD_WIDTHS)] @ fields
        wish = wish + torch.where(self.at_site, popularity_size, square_size) * weights["cells"]
        on_map = torch.log_softmax(expected + torch.cat([wish, 1.5 * weights["nowhere"]]), 0)
        if silence_weight < 1 and self.is_grid.any():
            on_map = self._raked(on_map, (trust * self.is_grid) @ self.guesses, silence_weight)
        by_taste = torch.log_softmax(1.5 * weights["groups"], 0) + 3 * weights["tastes"] - 1.5
        return torch.log_softmax(torch.cat([on_map[:-1], by_taste, on_map[-1:]]), 0)

    def _raked(self, log_shares: Tensor, by_grid: Tensor, silence_weight: float) -> Tensor:
        learned = torch.bincount(self.zone, log_shares.exp()).clamp(min=LEAST_SHARE)
        wanted = silence_weight * learned + (1 - silence_weight) * torch.bincount(self.zone, by_grid / by_grid.sum())
        return log_shares + torch.log(wanted.clamp(min=LEAST_SHARE) / learned)[self.zone]


def _hats(values: np.ndarray) -> np.ndarray:
    """Weights that interpolate linearly between evenly spaced knots from 0 to 1, along a new last axis."""
    position = values.clip(0, 1)[..., None] * (BEND_KNOTS - 1)
    return (1 - np.abs(position - np.arange(BEND_KNOTS))).clip(min=0)


def _tensor(values: np.ndarray) -> Tensor:
    return torch.as_tensor(values, dtype=torch.float32)
