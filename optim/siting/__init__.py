"""Where to build stations, given how well each site suits each place."""

from optim.common.about import About

ABOUT = About(
    title="Siting",
    question="Which sites should be built, within the budget, to serve people's trips best?",
    objective="Uses served, weighted by rating",
    methods={
        "default": "A search finds a plan, and an exact method then proves a bound.",
        "lns": "The large neighbourhood search alone.",
        "milp": "The mixed-integer model alone.",
        "assignment": "The published model, which assigns each place to a site.",
        "lns-published": "The published search.",
    },
)
