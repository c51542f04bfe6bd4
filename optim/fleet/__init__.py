"""Fleet scheduling: which shared car takes which booking, and when each charges."""

from optim.common.about import About

ABOUT = About(
    title="Fleet scheduling",
    question="Which shared car takes which booking, and when does each charge, given prices and solar surplus?",
    objective="Cost",
    objective_is_money=True,
    methods={
        "default": "Ruin and recreate, with exact charging and a proven bound",
        "milp": "The compact MILP with battery levels (Limmer, Varga and Raidl 2023)",
        "milp-cumulative": "The compact MILP in cumulative form (Varga 2021)",
        "benders": "Benders decomposition with the extended master (Varga 2021)",
        "benders-basic": "Benders decomposition with the basic master (Varga 2021)",
        "benders-gvns": "Benders decomposition whose first masters are solved by neighbourhood search (Varga 2021)",
        "lns-rel": "Large neighbourhood search that releases related bookings (Limmer, Varga and Raidl 2023)",
        "lns-rand": "The same, releasing random bookings",
        "lns-no": "The same, releasing bookings that do not overlap",
    },
)
