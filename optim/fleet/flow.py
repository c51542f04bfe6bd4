"""The cheapest charging for a fixed assignment, as a minimum-cost flow.

Energy flows from steps into stays: the time that a car is parked before a job, or before the end. What a job does not
take is carried into the car's next stay. Only the sources cost anything, so it is optimal to take them in order of
price, and to push as much from each as augmenting paths allow.

Nodes are the stay before each job, then each car's last stay, then the steps.
"""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import Ints, kernel
from optim.fleet.instance import TINY, Assignment, Floats, Instance, Longs, Mask, Records

NODE = np.dtype(
    [
        *((name, "i4") for name in ("car", "first", "end", "before", "after", "parent")),
        ("seen", "i8"),
        ("need", "f8"),  # what its job still lacks
        ("carried", "f8"),
        ("room", "f8"),  # the most that can be carried
        ("rate", "f8"),
        ("closed", "i8"),  # the last goal known to be out of its reach
    ]
)
# A node that cannot reach one goal cannot reach an earlier one either.
JOBS, BATTERIES, NOTHING = 1, 2, 3
# The rows of `queues`, and the entries of `counts`.
STAYS, STEPS, SEARCHES = range(3)


class Network(NamedTuple):
    nodes: Records
    stay_at: Ints  # [step, car]; -1 where the car cannot charge
    energy: Floats  # [step, car]
    queues: Ints  # of stays, and of steps
    counts: Longs  # the queues' lengths, and the number of searches


def empty_network(instance: Instance) -> Network:
    """Room for the network of any assignment."""
    shape = (instance.steps, len(instance.cars))
    count = len(instance.jobs) + len(instance.cars) + instance.steps
    return Network(
        nodes=np.zeros(count, NODE).view(np.recarray),
        stay_at=np.zeros(shape, np.int32),
        energy=np.zeros(shape),
        queues=np.zeros((2, count), np.int32),
        counts=np.zeros(3, np.int64),
    )


@kernel
def lay_out(net: Network, jobs: Records, cars: Records, assignment: Assignment, plugs: Mask) -> None:
    """Build the network of an assignment, with no flow in it."""
    nodes, steps = net.nodes, len(net.energy)
    for node in range(len(nodes)):
        nodes[node].closed, nodes[node].need, nodes[node].carried = 0, 0.0, 0.0
    net.stay_at[:] = -1
    net.energy[:] = 0.0
    # Until the jobs are through, a car's last stay stands for its latest one. Energy counts from a floor, which is the
    # reserve once the car has held that much.
    for car in range(len(cars)):
        last = nodes[len(jobs) + car]
        last.car, last.first, last.end, last.before, last.after = car, 0, steps, -1, -1
        last.carried, last.room, last.rate = cars[car].initial, cars[car].battery, cars[car].rate
    for job in range(len(jobs)):
        car = assignment[job]
        if car < 0:
            continue
        stay, last = nodes[job], nodes[len(jobs) + car]
        stay.car, stay.first, stay.end, stay.rate = car, last.first, jobs[job].start, last.rate
        stay.before, stay.after = last.before, len(jobs) + car
        if last.before >= 0:
            nodes[last.before].after = job
        raised = max(0.0, jobs[job].reserve - (cars[car].battery - last.room))
        taken = jobs[job].energy * cars[car].consumption + raised
        stay.need, stay.carried = max(0.0, taken - last.carried), max(0.0, last.carried - taken)
        stay.room = last.room - taken
        last.first, last.before, last.carried, last.room = jobs[job].end, job, stay.carried, last.room - raised
    for node in range(len(jobs) + len(cars)):
        if node >= len(jobs) or assignment[node] >= 0:
            stay = nodes[node]
            for step in range(stay.first, stay.end):
                if plugs[step, stay.car]:
                    net.stay_at[step, stay.car] = node


@kernel
def _search(net: Network, origin: int, goal: int, far: bool) -> int:
    """A stay with room for the goal, or -1. A car's own stays come first, and other cars' only if `far`."""
    nodes, stays, steps = net.nodes, net.queues[STAYS], net.queues[STEPS]
    first_step = len(nodes) - len(net.energy)
    net.counts[SEARCHES] += 1
    mark = net.counts[SEARCHES]
    nodes[origin].seen, nodes[origin].parent = mark, -1
    stays[0] = steps[0] = origin
    stay_count = 1 if origin < first_step else 0
    step_count = 1 - stay_count
    followed = scanned = spread = 0
    while True:
        if followed < stay_count:
            node = stays[followed]
            followed += 1
            stay = nodes[node]
            has_room = stay.room - stay.carried > TINY
            if (goal == JOBS and stay.need > TINY) or (goal == BATTERIES and stay.after < 0 and has_room):
                return node
            for other in (stay.before, stay.after):
                if other < 0 or nodes[other].seen == mark or nodes[other].closed >= goal:
                    continue
                if has_room if other == stay.after else nodes[other].carried > TINY:
                    nodes[other].seen, nodes[other].parent, stays[stay_count] = mark, node, other
                    stay_count += 1
        elif not far:
            return -1
        elif spread < step_count:
            node = steps[spread]
            spread += 1
            for car in range(net.energy.shape[1]):
                other = net.stay_at[node - first_step, car]
                if other < 0 or nodes[other].seen == mark or nodes[other].closed >= goal:
                    continue
                if nodes[other].rate - net.energy[node - first_step, car] > TINY:
                    nodes[other].seen, nodes[other].parent, stays[stay_count] = mark, node, other
                    stay_count += 1
        elif scanned < stay_count:
            node = stays[scanned]
            scanned += 1
            for step in range(nodes[node].first, nodes[node].end):
                reached = nodes[first_step + step]
                if reached.seen != mark and reached.closed < goal and net.energy[step, nodes[node].car] > TINY:
                    reached.seen, reached.parent, steps[step_count] = mark, node, first_step + step
                    step_count += 1
        else:
            break
    # No later path leads out of what a failed search has reached.
    net.counts[STAYS], net.counts[STEPS] = stay_count, step_count
    for queue in (STAYS, STEPS):
        for at in range(net.counts[queue]):
            nodes[net.queues[queue, at]].closed = goal
    return -1


@kernel
def _push(net: Network, target: int, goal: int, most: float) -> float:
    """Send energy along the path that the last search found: one pass finds how much, and a second moves it."""
    nodes, first_step = net.nodes, len(net.nodes) - len(net.energy)
    amount = min(most, nodes[target].need if goal == JOBS else nodes[target].room - nodes[target].carried)
    for moving in (False, True):
        node = target
        while nodes[node].parent >= 0:
            parent = nodes[node].parent
            moved = amount if moving else 0.0
            if parent >= first_step:
                free = nodes[node].rate - net.energy[parent - first_step, nodes[node].car]
                net.energy[parent - first_step, nodes[node].car] += moved
            elif node >= first_step:
                free = net.energy[node - first_step, nodes[parent].car]
                net.energy[node - first_step, nodes[parent].car] -= moved
            elif nodes[parent].after == node:
                free = nodes[parent].room - nodes[parent].carried
                nodes[parent].carried += moved
            else:
                free = nodes[node].carried
                nodes[node].carried -= moved
            if not moving:
                amount = min(amount, free)
            node = parent
    if goal == JOBS:
        nodes[target].need -= amount
    else:
        nodes[target].carried += amount
    return amount


@kernel
def fill(net: Network, source_steps: Ints, prices: Floats, left: Floats) -> None:
    """Find the cheapest flow. Sources come by rising price, and `left` is what each still has."""
    for source in range(len(prices)):
        step = source_steps[source]
        last_goal = BATTERIES if prices[source] < 0 else JOBS  # only a negative price fills batteries
        for goal in range(JOBS, last_goal + 1):
            for far in (False, True):
                for car in range(net.energy.shape[1]):
                    stay = np.int64(net.stay_at[step, car])
                    while stay >= 0 and net.nodes[stay].closed < goal:
                        most = min(left[source], net.nodes[stay].rate - net.energy[step, car])
                        target = _search(net, stay, goal, far) if most > TINY else -1
                        if target < 0:
                            break
                        amount = _push(net, target, goal, most)
                        net.energy[step, car] += amount
                        left[source] -= amount


@kernel
def price_steps(net: Network, source_steps: Ints, prices: Floats, left: Floats, marginal: Floats) -> None:
    """What one more kWh would cost in each step: the price of the cheapest source with some left that reaches it."""
    first_step, cars = len(net.nodes) - len(net.energy), net.energy.shape[1]
    free_from = np.searchsorted(prices, 0.0)
    for turn in range(len(prices) + cars):
        # Energy that would end in a battery is a source too, at no price.
        if free_from <= turn < free_from + cars:
            origin, price = first_step - cars + turn - free_from, 0.0
            spare = net.nodes[origin].carried
        else:
            source = turn if turn < free_from else turn - cars
            origin, price, spare = first_step + source_steps[source], prices[source], left[source]
        if spare > TINY and net.nodes[origin].closed < NOTHING:
            _search(net, origin, np.int64(NOTHING), spare > 0)
            for at in range(net.counts[STEPS]):
                marginal[net.queues[STEPS, at] - first_step] = price
