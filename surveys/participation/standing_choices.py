"""A place's standing answers, best first, each with the rating that a round counts for it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from ml.rating.place_ratings import PlaceRatings
from surveys.models import Answer, Citizen, Place, Question
from surveys.models.answers import RATING_WORDS, sites_left_out
from surveys.participation.site_catalogue import SiteCatalogue


class StandingChoice(NamedTuple):
    answer: Answer
    counted: float
    on_offer: bool  # its site, if it names one

    @property
    def overturned(self) -> bool:
        """Whether a later answer showed its site, and said that none of those shown suits this well."""
        return self.counted < self.answer.rating

    @property
    def needs_check(self) -> bool:
        return self.overturned and self.on_offer

    @property
    def counted_words(self) -> str:
        return str(RATING_WORDS.get(self.counted, self.counted))


@dataclass(frozen=True)
class PlaceChoices:
    place: Place
    ratings: PlaceRatings = field(default_factory=PlaceRatings)
    choices: list[StandingChoice] = field(default_factory=list)  # each site once

    @classmethod
    def of(cls, place: Place, catalogue: SiteCatalogue) -> "PlaceChoices":
        answers = place.answers.standing().select_related("site", "question").order_by("pk")
        return cls.derived(place, list(answers), catalogue)

    @classmethod
    def derived(cls, place: Place, answers: list[Answer], catalogue: SiteCatalogue) -> "PlaceChoices":
        """From the place's standing answers, oldest first, as a study file has them."""
        ratings = PlaceRatings()
        for answer in answers:
            listed = answer.listed
            if answer.all_but:
                listed = sites_left_out(answer.listed, answer.newest_site, catalogue.all_keys)
            ratings.add(listed, all_but=answer.all_but, site=answer.site_id, rating=answer.rating)

        last_named = {answer.site_id: answer for answer in answers if answer.site_id is not None}
        choices = [
            StandingChoice(answer, ratings.cap(site), on_offer=site in catalogue.sites)
            for site, answer in last_named.items()
        ]
        choices += [StandingChoice(answer, 0.0, on_offer=True) for answer in answers if answer.site_id is None]
        return cls(place, ratings, sorted(choices, key=_rank))

    @property
    def first_to_check(self) -> Answer | None:
        """The best rated of the overturned answers, which the citizen should confirm or correct."""
        overturned = [choice.answer for choice in self.choices if choice.needs_check]
        return max(overturned, key=lambda answer: answer.rating, default=None)

    def question_to_change(self, answer: Answer) -> Question:
        """An answer's question as it reads now, unsaved. It leaves out the better choices, and shows the lesser ones.

        That of an overturned answer leaves out all that are in force, so that confirming it overturns nothing.
        """
        position = next((n for n, choice in enumerate(self.choices) if choice.answer == answer), len(self.choices))
        if any(choice.overturned for choice in self.choices if choice.answer == answer):
            left_out = [choice for choice in self.choices if not choice.overturned]
        else:
            left_out = self.choices[:position]
        sites = {choice.answer.site_id for choice in left_out if choice.answer.site_id}
        return self._question(answer.question, sites - {answer.site_id})

    def question_for_another(self, asked: Question) -> Question:
        """A question again, unsaved, and without any standing choice. No answer to it can overturn one."""
        return self._question(asked, self.ratings.rated)

    def _question(self, asked: Question, left_out: set[int]) -> Question:
        if asked.all_but:
            listed = left_out
        else:
            # The question left out whatever had been named by then, some of which is free again.
            ever_named = self.place.answers.exclude(site=None).values_list("site", flat=True)
            listed = {*asked.listed, *ever_named} - left_out
        return Question(
            place=self.place,
            round_id=asked.round_id,
            follow_up=asked.follow_up,
            all_but=asked.all_but,
            listed=sorted(listed),
        )


def _rank(choice: StandingChoice) -> tuple[float, bool, datetime]:
    """Those that suit alike stay in the order in which they were first answered, which a change hands on."""
    answer = choice.answer
    return -choice.counted, choice.overturned, answer.question.closed or answer.given


def choices_by_place(citizen: Citizen, catalogue: SiteCatalogue) -> dict[int, PlaceChoices]:
    """For each of a citizen's places that has a standing answer, in the order in which they were named."""
    answers = Answer.objects.standing().filter(place__citizen=citizen).select_related("place", "site", "question")
    by_place: dict[Place, list[Answer]] = {}
    for answer in answers.order_by("place", "pk"):
        by_place.setdefault(answer.place, []).append(answer)
    return {place.pk: PlaceChoices.derived(place, given, catalogue) for place, given in by_place.items()}
