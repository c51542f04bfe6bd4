"""Surrogates that users write. All that they do is checked, so that a fault is reported under their name."""

import json
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any

import numpy as np
from scipy import sparse

from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from ml.rating.surrogate import Surrogate
from ml.rating.town_trips import TownTrips
from ml.surrogates import surrogate_name
from optim.errors import InputError, quoted
from optim.siting.instance import Instance, Ratings, entry_rows

# Half of the draws judge the plan, and fewer than four could not show any doubt.
FEWEST_DRAWS = 8
NUMBER_KINDS = "biuf"  # numpy's codes for booleans, integers and floats


def load_surrogate(path: str) -> type[Surrogate]:
    """Import the class that `package:Class` names. That runs its module, so the path must never come from the web."""
    try:
        found = resolve_name(path)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"The surrogate {quoted(path)} cannot be loaded: {_described(error)}. Write it as package:Class, "
            "for a module that is installed or lies in the current folder."
        ) from error
    if not (isinstance(found, type) and issubclass(found, Surrogate)):
        raise _no_surrogate(path)
    return found


class OwnSurrogate(Surrogate):
    """Stands between a round and a user's surrogate. It also makes their ratings agree with the answers."""

    def __init__(self, own: Surrogate | type[Surrogate]) -> None:
        super().__init__()
        self.name = surrogate_name(own)
        if not issubclass(own if isinstance(own, type) else type(own), Surrogate):
            raise _no_surrogate(self.name)
        with self._calling("its constructor"):
            self.own = own() if isinstance(own, type) else own

    def fit(self, study: RatingStudy, evidence: Evidence, rng: np.random.Generator) -> None:
        with self._calling("fit"):
            self.own.fit(study, evidence, rng)
        with self._calling("predict"):
            guess = self.own.predict()
        self._guess = evidence.complete(self._as_ratings(guess, "what predict returned", study.instance))
        draws = getattr(self.own, "draws", [])
        if not isinstance(draws, list) or 0 < len(draws) < FEWEST_DRAWS:
            raise self._refusal(f"its draws should be a list of at least {FEWEST_DRAWS} matrices, or an empty one.")
        self.draws = [evidence.complete(self._as_ratings(draw, "a draw", study.instance)) for draw in draws]
        self.diagnostics = self._plain_diagnostics()

    def predict(self) -> Ratings:
        return self._guess

    @property
    def reads_grids(self) -> bool:
        """Only one that makes up the town itself can."""
        return type(self.own).town_draws is not Surrogate.town_draws

    def town_draws(self, trips: TownTrips, rng: np.random.Generator) -> list[Ratings]:
        if not self.reads_grids:
            return super().town_draws(trips, rng)
        with self._calling("town_draws"):
            draws = list(self.own.town_draws(trips, rng))
        if len(draws) < FEWEST_DRAWS:
            raise self._refusal(f"town_draws should return at least {FEWEST_DRAWS} matrices, not {len(draws)}.")
        return [self._as_ratings(draw, "a draw for the town", trips.instance) for draw in draws]

    def _as_ratings(self, given: Any, what: str, instance: Instance) -> Ratings:
        is_array = isinstance(given, np.ndarray) or sparse.issparse(given)
        if not is_array:
            raise self._refusal(f"{what} is of type {type(given).__name__}. Use a NumPy array or a SciPy sparse one.")
        if given.shape != instance.shape:
            raise self._refusal(f"{what} has the shape {given.shape}. It should be places × sites, {instance.shape}.")
        if given.dtype.kind not in NUMBER_KINDS:
            raise self._refusal(f"{what} holds values of type {given.dtype}. Ratings are numbers from 0 to 1.")
        ratings = sparse.csr_array(given.astype(np.float64))
        ratings.sum_duplicates()
        outside = np.flatnonzero(~((ratings.data >= 0) & (ratings.data <= 1)))
        if len(outside):
            entry = outside[0]
            place = instance.place_ids[entry_rows(ratings)[entry]]
            site = instance.site_ids[ratings.indices[entry]]
            raise self._refusal(
                f"{what} has the rating {ratings.data[entry]} for the place {quoted(place)} and the site "
                f"{quoted(site)}. Ratings are numbers from 0 to 1."
            )
        return ratings

    def _plain_diagnostics(self) -> dict[str, object]:
        try:
            return json.loads(json.dumps({**getattr(self.own, "diagnostics", {})}, allow_nan=False))
        except (TypeError, ValueError) as error:
            raise self._refusal(f"its diagnostics should be a dict of plain JSON values ({error}).") from error

    @contextmanager
    def _calling(self, part: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise self._refusal(f"{part} raised {_described(error)}{_where(error)}.") from error

    def _refusal(self, fault: str) -> InputError:
        return InputError(f"The surrogate {self.name!r} cannot be used: {fault}")


def _no_surrogate(name: str) -> InputError:
    return InputError(f"{name!r} is no surrogate. Make it a subclass of ml.rating.surrogate.Surrogate.")


def _described(error: BaseException) -> str:
    return f"{type(error).__name__} ({error})"


def _where(error: BaseException) -> str:
    """The line of the user's method that failed. Deeper lines are mostly a library's."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    return f" at line {frames[0].lineno} of {frames[0].filename}" if frames else ""
