"""Power schedules as OCPP 1.6 and 2.0.1 `SetChargingProfile` requests."""

import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC
from itertools import groupby
from typing import Any

from optim.common.time_grid import TimeGrid
from optim.errors import one_of

VERSIONS = ("1.6", "2.0.1")
MOST_PERIODS = 1024  # of one schedule in 2.0.1


@dataclass(frozen=True)
class Schedule:
    vehicle: str
    charger: str
    start: int  # the step of the first figure
    kw: Sequence[float]  # in each step of the stay, with 0 for a pause
    connector: int = 1  # the EVSE in 2.0.1


def profile_files(schedules: Sequence[Schedule], time_grid: TimeGrid) -> dict[str, bytes]:
    """A JSON file for each version."""
    return {
        f"ocpp-{version}.json": json.dumps(
            requests(schedules, time_grid, version), indent=1, ensure_ascii=False
        ).encode()
        for version in VERSIONS
    }


def requests(schedules: Sequence[Schedule], time_grid: TimeGrid, version: str) -> list[dict[str, Any]]:
    """Each has the `payload` to send, and the `charger` to send it to.

    They are default profiles, since a plan is made before its transactions have ids. With a grid that has no date,
    they are relative: times count from when the car plugs in, and each is to be sent at its time `from`.
    """
    one_of("OCPP version", version, VERSIONS)
    result: list[dict[str, Any]] = []
    levels: Counter[tuple[str, int]] = Counter()
    for schedule in sorted(schedules, key=lambda schedule: schedule.start):
        for periods, end in _parts(schedule):
            # A profile replaces another on its connector at the same level. Only dated ones can stand side by side.
            level = levels[schedule.charger, schedule.connector] if time_grid.start else 0
            levels[schedule.charger, schedule.connector] += 1
            payload = _payload(schedule, periods, end, time_grid, version, len(result) + 1, level)
            named = {"vehicle": schedule.vehicle, "charger": schedule.charger, "from": time_grid.label(periods[0][0])}
            result.append(named | {"action": "SetChargingProfile", "payload": payload})
    return result


def _parts(schedule: Schedule) -> Iterator[tuple[list[tuple[int, int]], int]]:
    """Lists of (step, watts), each short enough for one profile, and the step at which each ends."""
    periods, step = [], schedule.start
    # Rounded down, so that the chargers together never pass a limit that the plan keeps.
    for watts, run in groupby(max(0, math.floor(kw * 1000 + 1e-4)) for kw in schedule.kw):
        periods.append((step, watts))
        step += len(list(run))
    for first in range(0, len(periods), MOST_PERIODS):
        after = first + MOST_PERIODS
        yield periods[first:after], periods[after][0] if after < len(periods) else step


def _payload(
    schedule: Schedule,
    periods: list[tuple[int, int]],
    end: int,
    time_grid: TimeGrid,
    version: str,
    number: int,
    level: int,
) -> dict[str, Any]:
    start = periods[0][0] if time_grid.start else schedule.start

    def seconds(step: int) -> int:
        return round((step - start) * time_grid.step_minutes * 60)

    def stamp(step: int) -> str:
        return f"{time_grid.moment(step).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"

    # The first period always starts at 0, also in a later part of a relative schedule.
    limits = [{"startPeriod": seconds(step) if at else 0, "limit": watts} for at, (step, watts) in enumerate(periods)]
    timetable = {"duration": seconds(end), "chargingRateUnit": "W", "chargingSchedulePeriod": limits}
    profile = {"stackLevel": level, "chargingProfilePurpose": "TxDefaultProfile", "chargingProfileKind": "Relative"}
    if time_grid.start:
        timetable["startSchedule"] = stamp(start)
        profile |= {"chargingProfileKind": "Absolute", "validFrom": stamp(start), "validTo": stamp(end)}
    if version == "1.6":
        profile |= {"chargingProfileId": number, "chargingSchedule": timetable}
        return {"connectorId": schedule.connector, "csChargingProfiles": profile}
    profile |= {"id": number, "chargingSchedule": [{"id": number} | timetable]}
    return {"evseId": schedule.connector, "chargingProfile": profile}
