"""Models that guess the ratings which nobody has given yet.

They are named here and imported on use, so that the web process can list them without loading torch.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from optim.errors import one_of

if TYPE_CHECKING:
    from ml.rating.surrogate import Surrogate

SURROGATES = {
    "default": "ml.surrogates.blend:Blend",
    "map": "ml.surrogates.mapped.model:MapAware",
    "tastes": "ml.surrogates.tastes:Tastes",
    "als": "ml.surrogates.als:ImplicitAls",
    "factorisation": "ml.surrogates.factorisation:Factorisation",
    "none": "ml.surrogates.base:NoLearning",
}


def make_surrogate(name: str) -> "Surrogate":
    one_of("surrogate", name, SURROGATES)
    return resolve_name(SURROGATES[name])()
