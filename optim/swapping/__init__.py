"""Battery swapping: where to build stations, and how many slots each gets."""

from optim.common.about import About

ABOUT = About(
    title="Battery swapping",
    question="Where should stations stand, and with how many slots, to serve enough riders at the least cost?",
    objective="Cost",
    objective_is_money=True,
    methods={
        "default": "Prices on riders and slots give a bound and a plan, which small exact problems then improve.",
        "milp": "The whole mixed-integer model.",
        "rmh": "The model with fractional slots, rounded up.",
        "lp": "The linear relaxation, with stations and slots rounded up.",
        "greedy": "Opens the station that adds the most riders for its cost, again and again.",
        "lns": "Closes a few neighbouring stations at a time, and repairs the plan by rmh.",
    },
)
