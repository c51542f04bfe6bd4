"""A siting plan as it stands in a file."""

from typing import Literal

from pydantic import Field

from optim.common.result import Result
from optim.common.schema import Id


class Plan(Result):
    """`sites` lists every open site, existing and required ones included."""

    kind: Literal["siting"] = "siting"
    sites: list[Id]
    build_cost: float | None = None
    run_cost: float | None = None
    sizes: dict[str, int] = Field(default_factory=dict, description="Points. An absent site has its own size.")
    loads: dict[str, float] = Field(default_factory=dict, description="Each open site's expected uses per period.")
