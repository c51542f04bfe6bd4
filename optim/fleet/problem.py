"""A fleet problem, as a file states it."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from optim.common.schema import Currency, Id, StrictModel, Version, repeated_ids
from optim.common.time_grid import StatedMinutes, TimedDocument, TimeGrid
from optim.errors import quoted

MOST_STEPS = 10_000
MOST_VEHICLES = 2_000
MOST_BOOKINGS = 50_000
MOST_VEHICLE_STEPS = 4_000_000
MOST_FEATURES = 60
MOST_KWH = 1e4
MOST_SITE_KWH = 1e7
MOST_PRICE = 1e6
MOST_PENALTY = 1e9

Step = Annotated[int, Field(ge=0, le=MOST_STEPS)]
Energy = Annotated[float, Field(ge=0, le=MOST_KWH)]
Battery = Annotated[float, Field(ge=0.01, le=MOST_KWH)]
SiteEnergy = Annotated[float, Field(ge=0, le=MOST_SITE_KWH)]
Rate = Annotated[float, Field(ge=0, le=MOST_PRICE)]
Price = Annotated[float, Field(ge=-MOST_PRICE, le=MOST_PRICE)]


class Absence(StrictModel):
    start: Step
    end: Step


class Vehicle(StrictModel):
    id: Id
    initial_kwh: Energy
    battery_kwh: Battery | None = Field(None, description="In place of the fleet's.")
    charge_kw: Energy | None = Field(None, description="In place of the fleet's.")
    consumption: float = Field(1.0, ge=0.1, le=10, description="A booking takes this many times its energy.")
    features: list[Id] = Field(default_factory=list, max_length=MOST_FEATURES)
    away: list[Absence] = Field(
        default_factory=list, max_length=MOST_STEPS, description="When it can be neither booked nor charged."
    )


class Booking(StrictModel):
    id: Id
    start: Step
    end: Step
    energy_kwh: Energy
    vehicle: Id | None = Field(None, description="Locks the booking: this vehicle must serve it.")
    needs: list[Id] = Field(default_factory=list, max_length=MOST_FEATURES, description="Features of the vehicle.")
    penalty: float = Field(0.0, ge=0, le=MOST_PENALTY, description="If unserved, on top of the penalty per kWh.")
    stated_minutes: StatedMinutes = None


class Problem(TimedDocument):
    kind: Literal["fleet"]
    version: Version
    currency: Currency = None
    step_minutes: float = Field(ge=0.1, le=1440)
    prices: list[Price] = Field(min_length=1, max_length=MOST_STEPS, description="Per kWh from the grid, per step.")
    surplus_kwh: list[SiteEnergy] = Field(max_length=MOST_STEPS, description="Per step. It is lost if unused.")
    charge_kw: Energy
    battery_kwh: Battery
    unserved_penalty: Rate = Field(description="Per kWh of a booking that no vehicle serves.")
    surplus_reward: Rate = Field(description="Per kWh of surplus used.")
    empty_penalty: Rate = Field(description="Per kWh of battery room left empty at the end.")
    vehicles: list[Vehicle] = Field(min_length=1, max_length=MOST_VEHICLES)
    bookings: list[Booking] = Field(max_length=MOST_BOOKINGS)
    grid_kw: SiteEnergy | list[SiteEnergy] | None = Field(
        None, description="The site's limit on power from the grid, or one per step. Surplus comes on top."
    )
    chargers: int | None = Field(None, ge=0, le=1_000_000, description="The most vehicles that charge in one step.")
    reserve_kwh: Energy = Field(0.0, description="What a battery must still hold after a booking.")
    turnaround_steps: Step = Field(0, description="After a booking, before the vehicle may leave. It may charge.")

    @property
    def steps(self) -> int:
        return len(self.prices)

    @property
    def time_grid(self) -> TimeGrid:
        return self.time_grid_for(self.step_minutes)

    def battery_of(self, vehicle: Vehicle) -> float:
        return self.battery_kwh if vehicle.battery_kwh is None else vehicle.battery_kwh

    def power_of(self, vehicle: Vehicle) -> float:
        return self.charge_kw if vehicle.charge_kw is None else vehicle.charge_kw

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        yield from repeated_ids("vehicles", [vehicle.id for vehicle in self.vehicles])
        yield from repeated_ids("bookings", [booking.id for booking in self.bookings])
        for name, series in (("surplus_kwh", self.surplus_kwh), ("grid_kw", self.grid_kw)):
            if isinstance(series, list) and len(series) != self.steps:
                yield f"{name}: lists {len(series):,} steps, but prices lists {self.steps:,}. Give one for each step."
        yield from self._oversize()
        for index, vehicle in enumerate(self.vehicles):
            owner, battery = f"(id {quoted(vehicle.id)})", self.battery_of(vehicle)
            if vehicle.initial_kwh > battery:
                yield f"vehicles[{index}].initial_kwh {owner}: is more than its battery's {battery:g} kWh. Lower it."
            if self.reserve_kwh > battery:
                yield f"reserve_kwh: is more than the {battery:g} kWh of vehicles[{index}] {owner}. Lower it."
            for at, absence in enumerate(vehicle.away):
                yield from self._misplaced(absence, f"vehicles[{index}].away[{at}].end {owner}")
        known = {vehicle.id for vehicle in self.vehicles}
        for index, booking in enumerate(self.bookings):
            owner = f"(id {quoted(booking.id)})"
            yield from self._misplaced(booking, f"bookings[{index}].end {owner}")
            if booking.vehicle is not None and booking.vehicle not in known:
                yield f"bookings[{index}].vehicle {owner}: unknown vehicle {quoted(booking.vehicle)}. Correct it."

    def _misplaced(self, span: Absence | Booking, where: str) -> Iterator[str]:
        if span.end <= span.start:
            yield f"{where}: {span.end} is not after the start, {span.start}. The end step itself is not included."
        elif span.end > self.steps:
            yield f"{where}: is {span.end}, but prices cover {self.steps:,} steps. Add prices, or end it earlier."

    def _oversize(self) -> Iterator[str]:
        if len(self.vehicles) * self.steps > MOST_VEHICLE_STEPS:
            yield f"vehicles: times the steps, they pass the limit of {MOST_VEHICLE_STEPS:,}. Use longer steps."
        if sum(len(vehicle.away) for vehicle in self.vehicles) > MOST_BOOKINGS:
            yield f"vehicles: are away more than the limit of {MOST_BOOKINGS:,} times. Plan a shorter period."
        if len({need for booking in self.bookings for need in booking.needs}) > MOST_FEATURES:
            yield f"bookings: need more than the limit of {MOST_FEATURES} different features. Use fewer."
