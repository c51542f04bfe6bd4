"""Compiling every kernel ahead of time. They are cached on disk, so that no first round waits for them."""

from ml.advise import advise
from ml.decisions.swaps import compile_swap_kernels
from ml.usage.formats import parse_study
from optim.siting.solve import compile_kernels


def warm_up() -> None:
    """Compile the kernels of a round, by running a tiny one of each kind."""
    compile_kernels()
    compile_swap_kernels()
    sites = [{"id": name, "x": 100 * n, "y": 0, "build_cost": 1, "run_cost": 0} for n, name in enumerate("abcd")]
    common = {"kind": "study", "version": 1, "goal": "service", "budget": 1, "sites": sites}
    rating = {
        "places": [{"id": "p", "citizen": "c"}],
        "trips": [{"id": "t", "citizen": "c", "demand": 1, "places": ["p"]}],
        "answers": [{"place": "p", "except": [], "site": "a", "rating": 1}],
    }
    usage = {"citizens": ["c"], "reports": [{"citizen": "c", "except": [], "uses": {"a": 1, "b": 1}}]}
    for people in (rating, usage):
        advise(parse_study(common | people))
