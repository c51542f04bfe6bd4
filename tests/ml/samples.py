"""A street of sites, of whose residents a few answer. Its right plans can be worked out by hand."""

from ml.formats import StudyFile

# Too far apart for anyone to walk from one to the next.
SITES = [{"id": name, "x": 5000 * number, "y": 0, "build_cost": 1, "run_cost": 0} for number, name in enumerate("abc")]


def street(naming, *, second=True, **changes):
    """`naming` says how many respondents name each site. None of them accepts another."""
    people = [(f"{site}{number}", site) for site, count in naming.items() for number in range(count)]
    answers = [{"place": person, "except": [], "site": site, "rating": 1} for person, site in people]
    if second:
        answers += [{"place": person, "except": [site], "site": None, "rating": 0} for person, site in people]
    file = {
        "kind": "study",
        "version": 1,
        "goal": "service",
        "budget": 1,
        "sites": SITES,
        "places": [{"id": person, "citizen": person} for person, _ in people],
        "trips": [{"id": person, "citizen": person, "demand": 1, "places": [person]} for person, _ in people],
        "answers": answers,
        "sample": True,
    }
    return StudyFile.parse(file | changes)


def grid(**counts):
    """So many residents beside each site."""
    return [{"x": site["x"] + 50, "y": 0, "count": counts[site["id"]]} for site in SITES]
