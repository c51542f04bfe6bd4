"""Parts of a finished round as it stores them, for tests that need no real one."""


def site_row(code, **fields):
    usual = {"lat": 60, "lon": 25, "status": "candidate", "build_cost": 1, "run_cost": 0, "confidence": 1}
    return {"id": code, "chosen": False} | usual | fields


def group(answered):
    return {"citizens": answered, "answered": answered, "demand": answered, "share_served": 0.5, "service_level": 0.5}


def coverage(no_district, districts=None, badly_served=None):
    """From the numbers of citizens who answered, and of those who are badly served, by district."""
    districts, badly_served = districts or {}, badly_served or {}
    usual = {"population": 1000, "weight": 1.5, "verdict": "heard"}
    shortfalls = [{"name": name, "citizens": count, "demand": count} for name, count in badly_served.items()]
    total = sum(badly_served.values())
    return {
        "citizens": 99,
        "districts": [{"name": name} | usual | group(count) for name, count in districts.items()],
        "no_district": group(no_district),
        "badly_served": {"citizens": total, "demand": total, "share": 0.2, "by_district": shortfalls, "by_site": []},
    }


def sample(upper_regret, **fields):
    forecast = [{"respondents": 300, "expected_regret": 0.02}, {"respondents": 600, "expected_regret": 0.01}]
    usual = {"respondents": 100, "second_answers": 100, "town_demand": 100.0, "grids": [], "districts": []}
    return usual | {"upper_regret": upper_regret, "forecast": forecast} | fields
