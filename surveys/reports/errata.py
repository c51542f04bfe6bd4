"""What is now known to be wrong in a frozen report. The report stays as it is, and these stand beside it."""

from optim.common.wording import amount, counted, listed, money, percent
from surveys.models import FinalReport, Round
from surveys.reports.districts import badly_served
from surveys.reports.plans import Row, plan_sites, plan_totals
from surveys.rounds.plan_figures import SOLVERS_COUNT_OF_FULL_SITES, value_scale

# Reports were frozen with these faults up to this version of their content.
LAST_FAULTY_VERSION = 1
# "Nearly everyone" is no fair word for a smaller share.
NEARLY_ALL = 0.8


def errata(report: FinalReport) -> list[str]:
    """Correct each wrong statement of a report. The right figures come from the totals that its round kept."""
    content, finished = report.content, report.round
    if content["version"] > LAST_FAULTY_VERSION or not content["figures_shown"]:
        return []
    sites = plan_sites(finished)
    right = plan_totals(finished, sites)
    found = [
        _about_service(content["plan"], right),
        _about_full_sites(content["plan"], right, len(sites)),
        _about_connections(content, right),
        _about_scale(content, finished, right),
        _about_badly_served(content, finished),
    ]
    return [sentence for sentence in found if sentence]


def _about_service(frozen: Row, right: Row) -> str:
    if frozen["service_level"] is None or right["service_level"] is None:
        return ""
    said, level = percent(frozen["service_level"]), percent(right["service_level"])
    if said == level:
        return ""
    return (
        f"The share of perfect service is {level}, not {said}. The report's figure assumes that no site is ever full. "
        f"With those who are turned away, {percent(right['share_unserved'])} of the uses get no site."
    )


def _about_full_sites(frozen: Row, right: Row, open_sites: int) -> str:
    full = right["full"]
    count = f"Full sites: {len(full):,} of {open_sites:,}. "
    other_counts = [reason for reason in frozen["reasons"] if SOLVERS_COUNT_OF_FULL_SITES.match(reason)]
    if len(frozen["full"]) == len(full) and all(reason.startswith(count) for reason in other_counts):
        return ""
    names = f": {listed(full, 8)}" if full else ""
    return (
        f"{len(full):,} of {counted(open_sites, 'site')} can be expected to be full{names}. "
        "Where the report gives another number, it leaves out sites with few respondents, or draws the line elsewhere."
    )


def _about_connections(content: Row, right: Row) -> str:
    if not right["connections"]:
        return ""
    currency = content["terms"]["currency"]
    cost = right["connection_cost"]
    return (
        f"The cost of {money(right['build_cost'], currency)} includes {money(cost, currency)} for shared grid "
        "connections, which the table of sites does not list."
    )


def _about_scale(content: Row, finished: Round, right: Row) -> str:
    scale = value_scale(finished.results.settings)
    if scale == 1 or not right["objective"]:
        return ""
    return (
        "The plan's value counts the respondents' uses, while each site's uses count the whole town's, at "
        f"{amount(scale)} residents for each respondent. For the whole town, the plan's value is "
        f"{right['objective']:,.0f} uses a {content['terms']['period']}."
    )


def _about_badly_served(content: Row, finished: Round) -> str:
    frozen, right = content["badly_served"], badly_served(finished)
    if not (frozen and right and (coverage := finished.results.coverage)):
        return ""
    if frozen.get("nearly_all") and coverage.badly_served.citizens < NEARLY_ALL * coverage.answered:
        return "It is too much to say that nearly everyone is badly served. All but fewer than five respondents are."
    if not frozen["citizens"]:
        return ""
    says_spread_out = not (frozen["districts"] or frozen["sites"])
    home = right["most_live_in"]
    if home and says_spread_out:
        return f"The badly served are not spread out: most of them live in {home}."
    if home and home not in [group["name"] for group in frozen["districts"]]:
        return f"Most of the badly served live in {home}, which the report does not name."
    if says_spread_out and right["most_helped_by"]:
        return f"The badly served are not spread out: a site at {right['most_helped_by']} would help most of them."
    return ""
