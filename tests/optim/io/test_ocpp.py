import asyncio
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from ocpp.messages import Call, validate_payload

from optim.common.time_grid import TimeGrid
from optim.io.ocpp import VERSIONS, Schedule, profile_files, requests

VIENNA = ZoneInfo("Europe/Vienna")
SPRING = TimeGrid(30, datetime(2030, 3, 31, 1, tzinfo=VIENNA), VIENNA)


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("time_grid", [SPRING, TimeGrid(1)])
def test_requests_meet_the_schemas(version, time_grid):
    schedules = [Schedule("a", "x", 2, [11, 11, 0, 50 / 7]), Schedule("long", "y", 0, [0, 7.4] * 600, connector=2)]
    found = json.loads(profile_files(schedules, time_grid)[f"ocpp-{version}.json"])
    assert [request["vehicle"] for request in found] == ["long", "long", "a"]
    for request in found:
        asyncio.run(validate_payload(Call("1", request["action"], request["payload"]), version))


def test_periods_are_merged_rounded_down_and_in_real_time():
    (request,) = requests([Schedule("a", "x", 1, [11, 11, 0, 50 / 7])], SPRING, "1.6")
    profile = request["payload"]["csChargingProfiles"]
    assert (profile["validFrom"], profile["validTo"]) == ("2030-03-31T00:30:00Z", "2030-03-31T02:30:00Z")
    periods = profile["chargingSchedule"]["chargingSchedulePeriod"]
    assert [(p["startPeriod"], p["limit"]) for p in periods] == [(0, 11000), (3600, 0), (5400, 7142)]


def test_visits_to_one_connector_do_not_replace_each_other():
    found = requests([Schedule("late", "x", 4, [3]), Schedule("early", "x", 0, [3])], SPRING, "2.0.1")
    profiles = [request["payload"]["chargingProfile"] for request in found]
    assert [(profile["id"], profile["stackLevel"]) for profile in profiles] == [(1, 0), (2, 1)]
