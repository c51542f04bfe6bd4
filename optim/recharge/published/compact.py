"""MIP1: a binary for each facility, vehicle, mode and start. The Benders subproblems are parts of it."""

from dataclasses import replace

import numpy as np

from optim.common.result import StopReason
from optim.linear import highs
from optim.linear.model import Model
from optim.linear.program import Options
from optim.recharge.columns import (
    Columns,
    add_choices,
    at_every_start,
    limit_parking,
    limit_quotas,
    limit_running_sums,
    limit_spans,
    modes,
    taken,
)
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Floats, Instance, Longs, Mask

# Coefficients of one kind of row, up to which the rows are as published. Beyond, HiGHS does better on running sums.
MOST_WRITTEN_OUT = 3_000_000


def compact_model(
    instance: Instance, columns: Columns, worth: Floats, required: Mask, *, parking: bool
) -> tuple[Model, Longs]:
    """Build the model over these columns, and return it with their binaries. A subproblem needs no `parking` rows."""
    model = Model(solver=highs.solve)
    chosen, stays = add_choices(model, columns.vehicle, columns.place, worth, required)
    if parking:
        limit_parking(model, instance, stays, instance.spots)
    end = columns.start + columns.length + instance.changeover
    plugged = instance.plugged[columns.vehicle] == 1
    held_from = np.where(plugged, instance.arrives[columns.vehicle], columns.start)
    held_until = np.where(plugged, instance.frees[columns.vehicle], end)
    limit = limit_spans if (held_until - held_from).sum() <= MOST_WRITTEN_OUT else limit_running_sums
    limit(model, chosen, columns.place, held_from, held_until, 1, instance.chargers[:, None])
    kw = instance.watts[columns.rate] / 1000
    limit(model, chosen, columns.place, columns.start, end, kw, instance.power[:, None] / 1000)
    limit_quotas(model, columns, chosen, instance.quotas)
    return model, chosen


def mip1(incumbent: Incumbent, options: Options) -> StopReason:
    """Solve the whole problem as one model."""
    instance = incumbent.instance
    columns = at_every_start(instance, modes(instance, instance.accepts, instance.quotas))
    model, chosen = compact_model(instance, columns, columns.profits(instance), instance.required, parking=True)
    solution = model.maximise(incumbent.monitor, replace(options, plan_only=True))
    incumbent.monitor.record(bound=solution.bound)
    if solution.values is not None:
        incumbent.offer(columns.only(taken(solution.values, chosen)).as_schedule(instance))
    return solution.stopped
