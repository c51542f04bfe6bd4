"""Electric bus schedules: a block of trips and charges for each bus, and the fast chargers that they need."""

from optim.common.about import About

ABOUT = About(
    title="Electric bus schedules",
    question="How many electric buses and fast chargers does a timetable need, and what does each bus do all day?",
    objective="Cost",
    objective_is_money=True,
    methods={
        "default": "Local search on blocks, with a bound and more plans from stabilised column generation.",
        "colgen": "Column generation with pricing in three stages, a column pool and diving.",
        "greedy": "The concurrent scheduler: each trip in turn goes to the bus that takes it most cheaply.",
    },
)
