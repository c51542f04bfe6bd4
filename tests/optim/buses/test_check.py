import pytest

from optim.buses.check import check
from optim.buses.plan import Plan
from optim.buses.problem import Problem
from optim.errors import InputError
from tests.optim.buses.cases import SITE, run, tiny, tiny_fields


def empty(origin, to, start, end):
    return {"type": "deadhead", "from": origin, "to": to, "start": start, "end": end}


def by_hand(charges=((486, 495), (491, 500)), count=2):
    trips = [{"type": "trip", "trip": t["id"], "start": t["start"], "end": t["end"]} for t in tiny_fields()["trips"]]
    blocks = []
    for bus, (start, end) in enumerate(charges):
        own, late = trips[bus::2], 5 * bus
        charge = {"type": "charge", "charger": "F", "start": start, "end": end}
        blocks.append(
            [
                empty("D", "A", 350 + late, 360 + late),
                *own[:2],
                charge,
                *own[2:],
                empty("A", "D", 620 + late, 630 + late),
            ]
        )
    return {"kind": "buses", "chargers": {"F": count}, "blocks": blocks}


def violations(plan, **changes):
    return " ".join(check(tiny(**changes), Plan.parse(plan)).violations)


def test_the_worked_plans_are_valid():
    assert check(tiny(), Plan.parse(by_hand())).objective == 2.4
    assert violations(by_hand()) == ""
    queued = by_hand(((486, 492), (493, 499)), 1)
    assert violations(queued, queue_at_chargers=True) == ""
    assert "queueing is not allowed" in violations(queued)
    assert "needs 2 at 08:11" in violations(by_hand(((486, 492), (492, 499)), 1), queue_at_chargers=True)


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda block: block.pop(1), "served 0 times"),
        (lambda block: block.insert(1, block[1]), "served 2 times"),
        (lambda block: block.pop(3), "below the floor"),
        (lambda block: block.pop(0), "but the bus is at 'D'"),
        (lambda block: block.pop(), "not at the depot"),
        (lambda block: block[0].update(start=355), "needs 10 minutes"),
        (lambda block: block[0].update(start=330, end=340), "waits 20 minutes"),
        (lambda block: block[0].update(start=330), "waits 20 minutes"),
        (lambda block: block[0].update(to="X"), "not among the problem's deadheads"),
        (lambda block: block[1].update(start=361), "should run from 06:00"),
        (lambda block: block[1].update(trip="9"), "is unknown"),
        (lambda block: block[3].update(start=485), "no time to connect"),
        (lambda block: block[3].update(end=496), "starts before"),
        (lambda block: block[3].update(end=490), "shorter than"),
        (lambda block: block[3].update(charger="G"), "unknown charger"),
        (lambda block: block[3].update(charger="depot"), "but the bus is at 'A'"),
        (lambda block: block.extend([empty("D", "A", 630, 640), empty("A", "D", 640, 650)]), "detour"),
    ],
)
def test_a_broken_block_is_caught(spoil, expected):
    plan = by_hand()
    spoil(plan["blocks"][0])
    assert expected in violations(plan)


def test_other_rules_are_checked():
    assert "needs 2 at" in violations(by_hand(count=1))
    assert "but holds 1" in violations(by_hand(), chargers=[SITE | {"max_count": 1}])
    assert "below the floor" in violations(by_hand(), chargers=[SITE | {"max_soc": 0.6}])
    assert "below the floor" in violations(by_hand(), charge_curve=[{"from_soc": 0.6, "kw": 60}])
    assert "waits 5 minutes" in violations(by_hand(), limits={"wait": 4})
    assert "states its objective" in violations(by_hand() | {"objective": 2.2})
    trips = [tiny_fields()["trips"][n] for n in (0, 4)]
    first, second = ({"type": "trip", "trip": t["id"], "start": t["start"], "end": t["end"]} for t in trips)
    block = [empty("D", "A", 350, 360), first, empty("B", "A", 420, 440), second, empty("B", "D", 555, 575)]
    assert "runs empty for 20" in violations({"kind": "buses", "blocks": [block]}, trips=trips, limits={"deadhead": 10})


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"deadheads": tiny_fields()["deadheads"][1:]}, "none is given between 'A' and 'B'"),
        ({"deadheads": [*tiny_fields()["deadheads"], run("B", "A", 20, 0)]}, r"deadheads\[3\].*12 km the other way"),
        ({"deadheads": [*tiny_fields()["deadheads"], run("B", "A", 20, 4000)]}, "check the units"),
        ({"trips": [tiny_fields()["trips"][0] | {"end": 300}]}, "not after its start"),
        ({"chargers": [SITE | {"id": "depot"}]}, "Choose another id"),
        ({"charge_curve": [{"from_soc": 0.5, "kw": 9}] * 2}, "low to high"),
    ],
)
def test_a_faulty_problem_is_refused(changes, expected):
    with pytest.raises(InputError, match=expected):
        Problem.parse(tiny_fields(**changes))
