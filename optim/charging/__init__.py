"""Smart charging: when each parked car charges, for the least cost within the grid limit and its own curve."""

from optim.common.about import About

ABOUT = About(
    title="Smart charging",
    question="When should each parked car charge, to be ready on time at the least cost and within the grid limit?",
    objective="Cost",
    objective_is_money=True,
    methods={
        "default": "Ours: a plan that every car can follow, with a proven bound",
        "lin": "Published: a linear programme on the concave hull of each curve. Cars may not manage its plan",
        "lin-cuts": "Published: the same, adding the hull's pieces as cutting planes",
        "glin": "Published: a mixed-integer programme on the curves themselves",
        "glin-cuts": "Published: the same, from the hull, adding the true pieces where they are violated",
        "rolling": "Published: learns of each car as it arrives, and plans again on the hull every 10 minutes",
        "online": "Ours: learns of each car as it arrives, and plans again with the default",
    },
)
