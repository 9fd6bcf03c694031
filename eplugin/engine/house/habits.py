"""What the household does, quarter-hour by quarter-hour: thirteen seeded weeks, which repeat through the year."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

WEEKS, SLOTS = 13, 96
Day = list[float]
Draw = Callable[[], float]


@dataclass(frozen=True)
class Use:
    """Something done with a `chance` on a weekday and at the weekend, starting in a span of hours on each."""

    chance: tuple[float, float]
    hours: tuple[tuple[float, float], tuple[float, float]]
    course: tuple[float, ...]
    """In each quarter of an hour: kW, or litres."""


_STANDBY_KW = 0.14
_APPLIANCES = (
    Use((0.9, 0.9), ((6, 7.5), (7.5, 10)), (1.0, 0.3, 0.2, 0.2)),  # breakfast
    Use((0.25, 0.7), ((11.5, 13), (11.5, 13.5)), (1.8, 1.0, 0.3)),  # lunch
    Use((0.85, 0.8), ((17, 19.5), (17, 19.5)), (2.4, 1.8, 1.2, 0.4)),  # dinner
    Use((0.6, 0.8), ((19, 22), (13, 22)), (0.2, 1.9, 0.2, 0.1, 1.7, 0.1)),  # dishwasher
    Use((0.35, 0.9), ((7, 20), (9, 17)), (2.0, 0.9, 0.2, 0.2, 0.4)),  # washing machine
    Use((0.2, 0.5), ((9, 21), (11, 19)), (1.6, 1.6, 1.4, 1.0, 0.5)),  # dryer
    Use((0.8, 1.0), ((7, 22), (9, 22)), (0.8,)),  # kettle, iron, vacuum cleaner
    Use((0.5, 0.9), ((8, 13), (9, 13)), (0.2,) * 18),  # someone at home by day
    Use((0.95, 0.95), ((16.5, 19), (15, 19.5)), (0.3,) * 18),  # the evening's electronics
)
_HOT_WATER_OF_EACH = (
    Use((0.5, 0.4), ((6, 8), (7.5, 11)), (42,)),  # showers
    Use((0.3, 0.4), ((18, 22.5), (17, 22.5)), (48,)),
    Use((0.7, 0.9), ((6, 14), (8, 14)), (6,)),  # taps
    Use((0.9, 0.9), ((17, 22), (15, 22)), (10,)),
)


@dataclass(frozen=True)
class Profile:
    """Days from a Monday on, which repeat."""

    days: Sequence[Day]

    @property
    def peak(self) -> float:
        return max(map(max, self.days))

    @property
    def peak_to_mean(self) -> float:
        return self.peak * sum(map(len, self.days)) / sum(map(sum, self.days))

    def fields(self) -> list[str]:
        """For each day the fields of a Schedule:Day:Interval, as fractions of the peak."""
        peak, texts = self.peak or 1, []
        for day in self.days:
            end, steps = 0, []
            for share, run in itertools.groupby(round(value / peak, 5) for value in day):
                end += len(list(run)) * 1440 // len(day)
                steps.append(f"{end // 60:02}:{end % 60:02},{share:g}")
            texts.append(", ".join(steps))
        return texts


def _drawing(what: str, seed: int) -> Draw:
    return random.Random(f"{what} {seed}").random  # the one method whose sequence Python keeps between versions


def _in_days(slots: Day) -> Profile:
    return Profile([slots[first : first + SLOTS] for first in range(0, len(slots), SLOTS)])


def _lived(uses: Sequence[Use], base: float, draw: Draw) -> Profile:
    slots = [base] * (7 * WEEKS * SLOTS)
    for day, use in itertools.product(range(7 * WEEKS), uses):
        weekend = day % 7 > 4
        if draw() < use.chance[weekend]:
            early, late = use.hours[weekend]
            start = day * SLOTS + int(4 * (early + draw() * (late - early)))
            for slot, amount in enumerate(use.course, start):
                slots[slot % len(slots)] += amount
    return _in_days(slots)


def appliances(seed: int) -> Profile:
    return _lived(_APPLIANCES, _STANDBY_KW, _drawing("appliances", seed))


def hot_water(seed: int, occupants: int) -> Profile:
    return _lived(_HOT_WATER_OF_EACH * max(occupants, 1), 0, _drawing("hot water", seed))


def car(seed: int, charging_hours_per_day: float) -> tuple[Profile, Profile]:
    """When it is at home, and the share of the charger's power that it takes if it is charged on arrival."""
    draw, home, trips = _drawing("car", seed), [1.0] * (7 * WEEKS * SLOTS), {}
    for day in range(7 * WEEKS):
        chance, leaves, away = (
            (0.7, 9 + 5 * draw(), 2 + 4 * draw()) if day % 7 > 4 else (0.8, 7 + draw(), 9 + 2 * draw())
        )
        if draw() < chance:
            first, back = day * SLOTS + int(4 * leaves), day * SLOTS + int(4 * (leaves + away))
            home[first:back] = [0.0] * (back - first)
            trips[back] = 0.4 + draw()
    per_trip = 4 * charging_hours_per_day * 7 * WEEKS / sum(trips.values())
    charging, owed = [0.0] * len(home), 0.0
    for slot in 2 * list(range(len(home))):  # twice, so that the first night takes what the last one left
        owed += per_trip * trips.get(slot, 0)
        charging[slot] = min(owed, home[slot])
        owed -= charging[slot]
    return _in_days(home), _in_days(charging)


def lights(latitude: float) -> Profile:
    """A day for each month, by the hour: on while the household is up and the sun is down, and a little by day."""
    days = []
    for month in range(12):
        declination = math.radians(-23.45 * math.cos(2 * math.pi * (month + 0.83) / 12))
        cosine = -math.tan(math.radians(latitude)) * math.tan(declination)
        half_day = math.degrees(math.acos(max(-1, min(1, cosine)))) / 15
        dark = [max(0.1, min(1, abs(hour + 0.5 - 12) - half_day + 1.5)) for hour in range(24)]
        awake = [0.03] * 6 + [0.6] * 2 + [0.25] * 8 + [0.7] + [1] * 5 + [0.7, 0.25]
        days.append([a * b for a, b in zip(dark, awake, strict=True)])
    return Profile(days)
