"""Studies whose citizens are simulated, for the demo and for trials on real cities."""

from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction

from ml.rating.study import NO_SITE, PlaceQuestion
from ml.simulation.citizens import honest_answer
from optim.errors import InputError
from optim.siting.problem import Problem
from surveys.models import Answer, Citizen, Member, Place, Question, SimulatedTown, Site, Study, Trip, TrueRatings, User
from surveys.participation.next_question import BARELY, SURE_TO_OPEN
from surveys.participation.site_catalogue import SiteCatalogue


@transaction.atomic
def create_simulated_study(problem: Problem, planner: User, town: Problem | None = None, **fields: Any) -> Study:
    """A study of the problem's sites and citizens, who have answered their first questions.

    Its sites need latitudes and longitudes, and its demands are taken as uses a week. The citizens are everyone
    concerned, unless they are a sample of `town`, which has the same sites.
    """
    study = Study(budget=problem.budget, period=Study.Period.WEEK, everyone_takes_part=town is None, **fields)
    try:
        study.full_clean()
    except ValidationError as error:
        raise InputError(" ".join(f"{name}: {why[0]}" for name, why in error.message_dict.items())) from None
    study.save()
    study.members.create(user=planner, role=Member.Role.PLANNER)

    sites = {
        site.id: Site(
            study=study,
            code=site.id,
            name=site.name or "",
            district=site.district or "",
            **site.model_dump(include={"lat", "lon", "build_cost", "run_cost", "status"}),
        )
        for site in problem.sites
    }
    Site.objects.bulk_create(sites.values())
    if town:
        _store_town(study, town, sites)
    citizens = {place.citizen: Citizen(study=study, simulated=True) for place in problem.places}
    Citizen.objects.bulk_create(citizens.values())
    places = {place.id: Place(citizen=citizens[place.citizen], name=place.id) for place in problem.places}
    Place.objects.bulk_create(places.values())
    TrueRatings.objects.bulk_create(
        TrueRatings(place=places[place.id], ratings={sites[site].pk: w for site, w in place.ratings.items()})
        for place in problem.places
    )
    trips = Trip.objects.bulk_create(
        Trip(citizen=citizens[trip.citizen], name=trip.id, needs=trip.needs, per_week=trip.demand)
        for trip in problem.trips
    )
    stop = Trip.places.through
    stop.objects.bulk_create(
        stop(trip=saved, place=places[place])
        for saved, trip in zip(trips, problem.trips, strict=True)
        for place in dict.fromkeys(trip.places)
    )
    Question.objects.bulk_create(Question(place=place) for place in places.values())
    answer_open_questions(study)
    return study


def _store_town(study: Study, town: Problem, sites: dict[str, Site]) -> None:
    places = [
        place.model_dump() | {"ratings": {sites[site].pk: rating for site, rating in place.ratings.items()}}
        for place in town.places
    ]
    SimulatedTown.objects.create(study=study, places=places, trips=[trip.model_dump() for trip in town.trips])


def answer_second_questions(study: Study) -> None:
    """Have simulated citizens name the next best site for each place, as people do in their first visit."""
    firsts = study.answers().filter(place__citizen__simulated=True, rating__gt=BARELY)
    Question.objects.bulk_create(
        Question(place_id=place, follow_up=True, listed=[site])
        for place, site in firsts.exclude(site__status__in=SURE_TO_OPEN).order_by("pk").values_list("place", "site")
    )
    answer_open_questions(study)


def answer_for_study(study_key: int) -> None:
    """Have a study's simulated citizens answer the questions of a new round."""
    if study := Study.objects.filter(pk=study_key).first():
        answer_open_questions(study)


@transaction.atomic
def answer_open_questions(study: Study) -> None:
    catalogue = SiteCatalogue.of(study)
    rng = np.random.default_rng(study.rounds.count())
    questions = Question.objects.filter(
        place__citizen__study=study, place__citizen__simulated=True, state=Question.State.OPEN
    )
    answers = []
    for question in questions.select_related("place__truth").order_by("pk"):
        truth = {site: w for site, w in question.place.truth.by_site().items() if site in catalogue.offered}
        _, site, rating = honest_answer(
            PlaceQuestion(question.place_id, tuple(question.listed), question.all_but), truth, rng
        )
        answers.append(
            Answer(
                question=question,
                place_id=question.place_id,
                site_id=None if site == NO_SITE else site,
                rating=rating,
                **catalogue.answer_fields(question),
            )
        )
    Answer.objects.bulk_create(answers)
    questions.update(state=Question.State.ANSWERED)
