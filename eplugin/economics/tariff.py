"""The tariff file: what energy costs, what exports earn, and the incentives that go with it."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
import numpy.typing as npt
from pydantic import AfterValidator, Field, field_validator, model_validator

from eplugin.core.settings import Settings, UserPath
from eplugin.economics.economics_table import Amount, CalendarYear, OneOrMore, Price, Share, Years, Zone
from eplugin.economics.schedule import Month, When, applies, day_number, describe_first, public_holidays, slot_starts

Rules = Annotated[tuple[When, ...], Field(max_length=600), OneOrMore]
Texts = Annotated[tuple[str, ...], OneOrMore]

_NET_METERING_KEYS = (
    "expiry_months",
    "cash_out_month",
    "cash_out_of",
    "across_periods",
    "nets_below_minimum",
    "charge_per_kwh",
    "charge_shares",
    "exempt_if_before",
    "exempt_through",
)


class Tier(Settings):
    """A price that holds up to a monthly amount, in kWh or kW. The last tier has no bound."""

    up_to: float | None = Field(default=None, gt=0)
    up_to_per_kw: float | None = Field(default=None, gt=0)
    """In kWh for each kW of billing demand. Of two bounds, the lower holds."""
    price: Price


class Priced(Settings):
    """One price, or tiers of prices, for the times in `when`."""

    price: Price | None = None
    tiers: tuple[Tier, ...] = Field(default=(), max_length=50)
    when: Rules = ()

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if (self.price is None) == (not self.tiers):
            raise ValueError("give either `price` or `tiers`.")
        if self.tiers and (self.tiers[-1].up_to or self.tiers[-1].up_to_per_kw):
            raise ValueError("the last tier has a bound, so use above it has no price. Remove its `up_to`.")
        if self.by_demand and all(tier.up_to or tier.up_to_per_kw for tier in self.tiers[:-1]):
            return self
        bounds = [tier.up_to or 0 for tier in self.tiers[:-1]]
        if any(low >= high for low, high in pairwise([0, *bounds])):
            raise ValueError("each tier but the last needs an `up_to` above that of the tier before it.")
        return self

    @property
    def first_price(self) -> float:
        """The price of the first unit."""
        return self.tiers[0].price if self.price is None else self.price

    @property
    def by_demand(self) -> bool:
        """Whether the bounds of its tiers move with the billing demand."""
        return any(tier.up_to_per_kw for tier in self.tiers)

    @property
    def steps(self) -> list[tuple[float, float]]:
        """Each tier's bound, and the rise in price above it."""
        return [(low.up_to or 0, high.price - low.price) for low, high in pairwise(self.tiers)]


class Period(Priced):
    """A time-of-use period, priced per kWh. The one without `when` takes all remaining time."""

    sell_price: Price | None = None
    credit_value: float | None = Field(default=None, gt=0)


class BillingDemand(Settings):
    """The highest peak of the demand charges `of`, and at least `ratchet` times that of each recent month."""

    of: Texts = ()
    ratchet: Annotated[tuple[Share, ...], OneOrMore] = ()
    """One share, or one for the peak of each month from January."""
    lookback_months: int = Field(default=11, ge=1, le=120)


class PriceSeries(Settings):
    """Prices from a file, times `factor`. They add to the price of the period."""

    file: UserPath
    column: str | None = None
    unit: Literal["per_kwh", "per_mwh"]
    time_zone: Zone | None = None
    factor: float = 1
    monthly_mean: bool = False


class Compensation(Settings):
    """What exported energy earns. docs/tariffs.md explains each key."""

    kind: Literal["none", "feed_in", "net_billing", "net_metering"] = "none"
    price: Price = 0
    series: PriceSeries | None = None
    escalates: bool = True
    window: Literal["instant", 5, 10, 15, 20, 30, 60, "day", "month"] = "instant"

    expiry_months: int | None = Field(default=None, ge=0, le=1200)
    cash_out_month: Month | None = None
    cash_out_of: Literal["credits", "net_surplus"] = "credits"
    across_periods: Literal["out_of_season", "by_value", "kwh_for_kwh"] = "out_of_season"
    nets_below_minimum: bool = False
    charge_per_kwh: Amount = 0
    charge_shares: tuple[tuple[CalendarYear, Amount], ...] = ()
    exempt_if_before: CalendarYear | None = None
    exempt_through: CalendarYear | None = None

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        foreign = {
            "none": ("price", "series", "window", *_NET_METERING_KEYS),
            "feed_in": ("window", *_NET_METERING_KEYS),
            "net_billing": _NET_METERING_KEYS,
            "net_metering": ("series", "window"),
        }
        for key in foreign[self.kind]:
            if getattr(self, key) != Compensation.model_fields[key].default:
                raise ValueError(f"`{key}` has no effect when `kind` is {self.kind!r}. Remove it, or change `kind`.")
        if self.kind == "net_metering" and self.price and not self.cash_out_month:
            raise ValueError("under net metering `price` is paid at the yearly cash-out. Give `cash_out_month`.")
        if (self.exempt_if_before is None) != (self.exempt_through is None):
            raise ValueError("give both `exempt_if_before` and `exempt_through`, or neither.")
        if any(early[0] >= late[0] for early, late in pairwise(self.charge_shares)):
            raise ValueError("`charge_shares` holds [year, share] pairs. List them by rising year.")
        return self


class Incentives(Settings):
    """Yearly payments and levies that go with owning PV, outside the electricity bill, and the capital subsidy."""

    certificate_per_kwh: Amount = 0
    certificate_years: Years = 100
    tax_credit_per_kwh: Amount = 0
    tax_credit_max_kwh: Amount | None = None
    tax_credit_last_year: CalendarYear | None = None
    subsidy_share: Share = 0
    subsidy_max: Amount | None = None
    subsidy_max_cost_per_kwp: Amount | None = None
    fee_per_year: Amount = 0
    self_consumption_tax_per_kwh: Amount = 0
    self_consumption_tax_from_kwp: Amount = 0


class Tariff(Settings):
    """Prices are before `vat`, which falls on every charge and on no export."""

    format: Literal[1]
    title: str = ""
    year: CalendarYear | None = None
    sources: Texts = ()
    notes: Texts = ()
    examples: Texts = ()
    left_out: Texts = ()
    currency: str = Field(max_length=20)
    time_zone: Zone | None = None
    holidays: Annotated[str, AfterValidator(lambda code: (public_holidays(code), code)[1])] | None = None
    holiday_dates: tuple[Annotated[str, AfterValidator(lambda text: (day_number(text), text)[1])], ...] = ()

    vat: Share = 0
    tax_per_kwh: Price = 0
    monthly_adjustments: Annotated[tuple[Price, ...], Field(min_length=12, max_length=12)] | None = None
    fixed_per_month: Price = 0
    fixed_per_day: Price = 0
    minimum_per_month: Amount = 0
    minimum_per_year: Amount = 0
    minimum_kwh: Amount = 0
    tier_bounds: Literal["per_month", "per_day"] = "per_month"
    tier_filling: Literal["shared", "in_order"] = "shared"
    demand_minutes: Literal[5, 10, 15, 20, 30, 60] = 15

    periods: dict[str, Period] = Field(min_length=1, max_length=48)
    demand: dict[str, Priced] = Field(default={}, max_length=48)
    billing_demand: BillingDemand = Field(default_factory=BillingDemand)
    series: PriceSeries | None = None
    compensation: Compensation = Field(default_factory=Compensation)
    incentives: Incentives = Field(default_factory=Incentives)

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, value: Any) -> Any:
        if isinstance(value, int) and value > 1:
            raise ValueError(f"format {value} is newer than this version reads. Upgrade eplugin.")
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.period_table()
        pay = self.compensation
        if pay.kind == "net_metering" and (self.series or self.tier_filling == "in_order"):
            raise ValueError("net metering nets whole months, so it takes neither `series` nor tiers filled in order.")
        sells = any(period.sell_price for period in self.periods.values())
        if sells and (pay.kind == "none" or (pay.kind == "net_metering" and not pay.cash_out_month)):
            raise ValueError("`sell_price` would never be paid. Set `compensation.kind`, or its `cash_out_month`.")
        if pay.across_periods == "by_value" and min(self.credit_values) <= 0:
            raise ValueError("credits cannot pass by value to a free period. Give it a `credit_value`.")
        return self

    @model_validator(mode="after")
    def _demand_is_measured(self) -> Self:
        rules = self.billing_demand
        if unknown := set(rules.of) - self.demand.keys():
            raise ValueError(f"`billing_demand.of` names `{min(unknown)}`, which is no demand charge. Check the name.")
        if len(rules.ratchet) not in (0, 1, 12):
            raise ValueError("`billing_demand.ratchet` is one share, or one for each of the 12 months.")
        if any(charge.by_demand for charge in self.demand.values()):
            raise ValueError("the tiers of a demand charge are in kW. Use `up_to`, not `up_to_per_kw`.")
        if not self.demand and (rules.ratchet or any(period.by_demand for period in self.periods.values())):
            raise ValueError("a ratchet or `up_to_per_kw` needs a demand charge. Add `[demand.all]`, at `price = 0`.")
        return self

    @property
    def rules(self) -> list[When]:
        """The rules of all periods and demand charges."""
        return [rule for part in (*self.periods.values(), *self.demand.values()) for rule in part.when]

    @property
    def credit_values(self) -> list[float]:
        """What a kWh of each period is worth when credits pass between periods."""
        return [period.credit_value or period.first_price for period in self.periods.values()]

    @property
    def sell_prices(self) -> list[float]:
        """The export price of each period."""
        return [self.compensation.price if one.sell_price is None else one.sell_price for one in self.periods.values()]

    @property
    def kwh_prices(self) -> list[float]:
        """What the first kWh of each period costs."""
        return [period.first_price + self.tax_per_kwh for period in self.periods.values()]

    @property
    def floor_in_money(self) -> bool:
        """Whether `minimum_kwh` stands for a sum, towards which the charge on compensated energy counts."""
        rules = self.compensation
        return bool(self.minimum_kwh and rules.charge_per_kwh and not rules.nets_below_minimum)

    def period_table(self) -> npt.NDArray[np.int8]:
        """The number of the period at each moment, with the axes of `schedule.applies`."""
        slots, names = slot_starts(self.rules), list(self.periods)
        table = np.full(applies((), slots).shape, -1, dtype=np.int8)
        for number, (name, period) in enumerate(self.periods.items()):
            own = applies(period.when, slots)
            if (clash := own & (table >= 0)).any():
                other = names[table[clash][0]]
                raise ValueError(f"periods `{other}` and `{name}` both hold at {describe_first(clash, slots)}.")
            table[own] = number
        rest = [name for name in names if not self.periods[name].when]
        if len(rest) > 1:
            raise ValueError(f"periods `{rest[0]}` and `{rest[1]}` both lack `when`. Only one can take the rest.")
        if rest:
            table[table < 0] = names.index(rest[0])
        elif (table < 0).any():
            moment = describe_first(table < 0, slots)
            raise ValueError(f"no period holds at {moment}. Leave `when` out of the period that takes the rest.")
        return table
