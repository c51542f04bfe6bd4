from optim.fleet.first_come import first_come
from optim.fleet.instance import instance_of
from tests.optim.fleet.cases import tiny


def test_first_come_takes_the_first_ready_car_and_charges_at_once():
    assignment, energy = first_come(instance_of(tiny()))
    assert assignment.tolist() == [0, 1, 0, 1, -1]
    assert energy.T.tolist() == [[0, 0, 0, 2, 0, 0, 2, 2], [2, 0, 2, 2, 2, 0, 0, 0]]
    assert first_come(instance_of(tiny(chargers=1, grid_kw=2)))[1].sum(axis=1).tolist() == [1, 0, 2, 2, 2, 0, 1, 1]
