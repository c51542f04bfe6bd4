"""Models that guess the ratings which nobody has given yet.

They are named here and imported on use, so that the web process can list them without loading torch.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Union

from ml.usage import USAGE_SURROGATES
from optim.errors import InputError, one_of

if TYPE_CHECKING:
    from ml.rating.surrogate import Surrogate

SURROGATES = {
    "default": "ml.surrogates.contest:Contest",
    "map": "ml.surrogates.contest:Uncontested",
    "tastes": "ml.surrogates.tastes:Tastes",
    "als": "ml.surrogates.als:ImplicitAls",
    "factorisation": "ml.surrogates.factorisation:Factorisation",
    "none": "ml.surrogates.base:NoLearning",
}

# A name from above, or a user's own object or class. Text is never imported, since it may come from the web.
SurrogateChoice = Union[str, "Surrogate", type["Surrogate"]]


def make_surrogate(choice: SurrogateChoice) -> "Surrogate":
    if isinstance(choice, str):
        one_of("surrogate", choice, SURROGATES)
        return resolve_name(SURROGATES[choice])()
    from ml.surrogates.own import OwnSurrogate

    return OwnSurrogate(choice)


def surrogate_name(choice: SurrogateChoice) -> str:
    """A user's own is called `package:Class`."""
    if isinstance(choice, str):
        return choice
    kind = choice if isinstance(choice, type) else type(choice)
    return f"{kind.__module__}:{kind.__qualname__}"


def usage_surrogate(choice: SurrogateChoice) -> str:
    """The name of a usage study's surrogate. Anything else is refused."""
    if not isinstance(choice, str):
        names = ", ".join(USAGE_SURROGATES)
        raise InputError(f"{surrogate_name(choice)!r} cannot serve a usage study. Choose one of: {names}.")
    one_of("surrogate for a usage study", choice, USAGE_SURROGATES)
    return choice
