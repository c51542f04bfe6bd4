"""Simulated towns with cheats planted among honest citizens, to measure the screening on."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ml.rating.study import NO_SITE, PlaceAnswer, PlaceQuestion, RatingStudy
from ml.simulation.citizens import Crowd, Habits
from ml.simulation.towns import SimulatedTown
from optim.siting.instance import rows_matrix, unpack

HONEST = ("honest", "neighbour", "couple")
CHEATS = ("exact copy", "varied copy", "in a row", "random")
# People give round figures, so these tell them apart far less than the generator's demands would.
TIMES_A_WEEK, THEIR_SHARES = (1, 2, 3, 4, 5, 7, 10), (0.2, 0.2, 0.1, 0.05, 0.3, 0.05, 0.1)
MOST_ANSWERS = 3
STREET, RING = 8, 6  # people in each
# A varied copy draws every trip's frequency anew, and answers this share of the questions differently.
VARIED_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Planted:
    study: RatingStudy
    kinds: np.ndarray  # of each citizen


def plant(simulated: SimulatedTown, seed: int, share: float = 0.03) -> Planted:
    """Each kind but "honest" gets about this share of the citizens. Every place answers up to three times.

    Neighbours have the same first trip, and other trips of their own. A couple has all trips in common.
    Both join together, as do the copies of one trip that are "in a row". All others join in any order.
    """
    rng, (instance, truth) = np.random.default_rng([seed, 6]), unpack(simulated.problem)
    own: dict[int, list[tuple[list[int], float]]] = defaultdict(list)
    for stops in np.split(instance.trip_places.indices, instance.trip_places.indptr[1:-1]):
        own[instance.place_citizen[stops[0]]].append((stops.tolist(), rng.choice(TIMES_A_WEEK, p=THEIR_SHARES)))

    waiting, each = list(own.values()), round(share * len(own))
    # Each person has a kind, trips, and the number of their ring of copies or -1.
    parties = [[("random", waiting.pop(), -1)] for _ in range(each)]
    for _ in range(max(1, each // STREET)):
        common = waiting[-1][0]
        parties.append([("neighbour", [common, *waiting.pop()[1:]], -1) for _ in range(STREET)])
    parties += [[("couple", waiting.pop(), -1)] * 2 for _ in range(max(1, each // 2))]
    for ring, kind in enumerate(CHEATS[:3] * max(1, each // RING)):
        trips = waiting.pop()
        parties += [[(kind, trips[:1], ring)] * RING] if kind == "in a row" else [[(kind, trips, ring)]] * RING
    parties += [[("honest", trips, -1)] for trips in waiting]
    people = [person for party in rng.permutation(len(parties)) for person in parties[party]]

    crowd = Crowd(instance, truth, rng, replace(simulated.habits, leave_chance=0), simulated.place_positions)
    clicker = Crowd(instance, truth, rng, Habits(random_share=1), None)
    original: dict[tuple[int, int], list[PlaceAnswer]] = {}
    owners: list[int] = []
    stops_of, demand, answers = [], [], []
    for citizen, (kind, trips, ring) in enumerate(people):
        for places, times in trips:
            stops_of.append(list(range(len(owners), len(owners) + len(places))))
            demand.append(rng.choice(TIMES_A_WEEK, p=THEIR_SHARES) if kind == "varied copy" else times)
            for place in places:
                interview = original.get((ring, place))
                varies = interview is not None and kind == "varied copy" and rng.random() < VARIED_SHARE
                if interview is None or varies:
                    interview = _interview(clicker if kind == "random" else crowd, place, skip_best=varies)
                if ring >= 0:
                    original.setdefault((ring, place), interview)
                answers += [
                    answer._replace(question=answer.question._replace(place=len(owners))) for answer in interview
                ]
                owners.append(citizen)

    planted = replace(
        instance,
        place_ids=[f"p{place}" for place in range(len(owners))],
        place_citizen=np.array(owners),
        trip_places=rows_matrix(stops_of, len(owners)),
        demand=np.array(demand, dtype=np.float64),
        needs_any=np.zeros(len(demand), dtype=bool),
    )
    return Planted(RatingStudy(planted, answers), np.array([kind for kind, _, _ in people]))


def _interview(crowd: Crowd, place: int, skip_best: bool) -> list[PlaceAnswer]:
    answers: list[PlaceAnswer] = []
    while len(answers) < MOST_ANSWERS and (not answers or answers[-1].rating > 0.25):
        answer = crowd.answer(PlaceQuestion(place, tuple(sorted(answer.site for answer in answers)), True))
        assert answer is not None
        answers.append(answer)
    if skip_best and len(answers) > 1 and answers[1].site != NO_SITE:
        return [PlaceAnswer(answers[0].question, answers[1].site, answers[0].rating)]
    return answers
