"""A citizen's trips, and the places that they name."""

from collections.abc import Sequence

from django.db import transaction
from django.utils.translation import gettext as _

from optim.errors import InputError
from surveys.locks import lock_citizen
from surveys.models import Citizen, Study, Trip
from surveys.participation.next_question import give_first_questions

MOST_TRIPS = 20
MOST_PLACES = 100


@transaction.atomic
def add_trip(citizen: Citizen, place_names: Sequence[str], per_week: float, *, after: int | None = None) -> Trip:
    """Save a trip between named places. A name that the citizen has used before is the same place.

    `after` is the key of the newest trip that the form showed, by which a double submit makes one trip.
    """
    lock_citizen(citizen)
    known = {place.name.casefold(): place for place in citizen.places.all()}
    if len(known.keys() | {name.casefold() for name in place_names}) > MOST_PLACES:
        raise InputError(_("You have named too many places. Use one of your earlier names."))
    places = [known.get(name.casefold()) or citizen.places.create(name=name) for name in place_names]

    charging = citizen.study.service == Study.Service.CHARGING
    name = (" / " if charging else " → ").join(place.name for place in places)
    if after is not None and (twin := citizen.trips.filter(name=name, pk__gt=after).first()):
        return twin
    if citizen.trips.count() >= MOST_TRIPS:
        raise InputError(_("You can have up to %(most)d trips. Remove one first.") % {"most": MOST_TRIPS})
    trip = citizen.trips.create(name=name, needs=Trip.Needs.ANY if charging else Trip.Needs.ALL, per_week=per_week)
    trip.places.set(places)
    give_first_questions(trip)
    return trip
