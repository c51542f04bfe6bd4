"""Recharge bookings: which vehicles get a charging reservation, where, when and how fast."""

from optim.common.about import About

ABOUT = About(
    title="Recharge bookings",
    question="Which vehicles get a charging reservation, where, when and how fast?",
    objective="Full charges",
    methods={
        "default": "Annealing guided by the prices of a pooled model, which also gives the bound",
        "mip1": "MIP1: the compact model",
        "greedy": "GREEDY: the hardest vehicle first, at the lowest rate",
        "lbd1": "LBD1: Benders, with facility and mode in the master",
        "lbd1-unlifted": "LBD1 with its cuts exactly as printed, which are weaker",
        "lbd1-windows": "LBD1 with window rows",
        "lbd1-boost-m": "LBD1, with a loose master at first",
        "lbd2": "LBD2: Benders, with only the facility in the master",
        "lbd2-boost-m": "LBD2, with a loose master at first",
        "lbd2-boost-su": "LBD2, with loose subproblems at first and cuts from their bounds",
        "lbd2-boost-sl": "LBD2, with loose subproblems and cuts from their schedules (not exact)",
    },
)
