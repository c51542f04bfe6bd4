"""A plan's value, compiled: what a citizen reported for a map like it, or else their regressors' guess.

Uses beyond a site's capacity are lost, since reports do not say where they would go instead.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ml.usage.options import CHARGE, ON_TOP, SITE, Options, options_of
from ml.usage.regressors import Regressor
from ml.usage.study import ReportHistory
from optim.common.compiled import Ints
from optim.siting.instance import Floats, Instance, Mask, rows_matrix

Keys = NDArray[np.uint64]


class Objective(NamedTuple):
    """A slot is one citizen's relevant site. A map's key combines those of its open slots."""

    slot_start: Ints  # per citizen
    slot_site: Ints
    slot_key: Keys  # Zobrist hashing
    unit_start: Ints  # per slot
    unit_bias: Floats
    unit_weights: Floats  # units × the citizen's slots
    report_start: Ints  # per citizen
    report_key: Keys  # sorted within a citizen
    report_total: Floats
    report_uses: Floats  # reports × the citizen's slots
    user_start: Ints  # per site
    users: Ints
    weight: Floats  # per citizen
    prize: float
    capped: bool  # whether loads are kept, and held to the capacities
    penalty: float  # for each site that a district lacks: more than any plan is worth
    options: Options
    limits: Floats
    fixed: Mask  # over the options
    choosable: Ints


def compile_objective(
    instance: Instance, histories: list[ReportHistory], models: list[list[Regressor]], weight: Floats | None = None
) -> Objective:
    """Lay the reports and the regressors out as flat arrays, for the searches' kernels."""
    if weight is None:
        weight = np.ones(len(histories))
    site_count = len(instance.site_ids)
    slots = rows_matrix([history.relevant.tolist() for history in histories], site_count)
    by_site = slots.tocsc()
    most_slots = max((len(history.relevant) for history in histories), default=0)

    slot_models = [model for own in models for model in own]
    unit_start = _starts([len(model.biases) for model in slot_models])
    unit_weights = np.zeros((unit_start[-1], most_slots))
    for model, first in zip(slot_models, unit_start[:-1], strict=True):
        unit_weights[first : first + len(model.biases), : model.weights.shape[1]] = model.weights

    site_key = np.random.default_rng(0).integers(2**64, size=site_count, dtype=np.uint64)
    keys = [np.bitwise_xor.reduce(history.maps * site_key[history.relevant], axis=1) for history in histories]
    report_start = _starts([len(own) for own in keys])
    report_uses = np.zeros((report_start[-1], most_slots))
    for history, own, first in zip(histories, keys, report_start[:-1], strict=True):
        report_uses[first : first + len(own), : len(history.relevant)] = history.uses[own.argsort()]

    options = options_of(instance)
    site = options.whole[:, SITE]
    on_top = options.whole[:, ON_TOP] > 0
    fixed = instance.fixed[site] & ~on_top
    wanted = (np.diff(by_site.indptr) > 0) | instance.districts.sites_where_short(instance.fixed)
    worth_trying = wanted & ~instance.excluded & ~instance.near_fixed
    most_uses = weight @ [history.most_uses_by_site.sum() for history in histories]
    most_value = instance.prize * most_uses + np.abs(options.real[:, CHARGE]).sum()
    return Objective(
        slot_start=slots.indptr.astype(np.int32),
        slot_site=slots.indices.astype(np.int32),
        slot_key=site_key[slots.indices],
        unit_start=unit_start,
        unit_bias=np.concatenate([np.zeros(0), *(model.biases for model in slot_models)]),
        unit_weights=unit_weights,
        report_start=report_start,
        report_key=np.concatenate([site_key[:0], *map(np.sort, keys)]),
        report_total=report_uses.sum(axis=1),
        report_uses=report_uses,
        user_start=by_site.indptr.astype(np.int32),
        users=by_site.indices.astype(np.int32),
        weight=weight,
        prize=float(instance.prize),
        capped=instance.has_capacity,
        penalty=float(2 * most_value + 1),
        options=options,
        limits=instance.limits,
        fixed=fixed,
        choosable=np.flatnonzero(~fixed & worth_trying[site]).astype(np.int32),
    )


def _starts(sizes: list[int]) -> Ints:
    return np.cumsum([0, *sizes], dtype=np.int32)
