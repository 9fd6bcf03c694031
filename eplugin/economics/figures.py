"""Investment figures from a cash flow, for any number of designs at once. NaN means that a figure does not exist."""

from __future__ import annotations

import numpy as np

from eplugin.core.flows import Floats
from eplugin.economics.billing import all_periods
from eplugin.economics.cashflow import CashFlow, capital_recovery_factor
from eplugin.economics.economics_table import Economics
from eplugin.economics.terms import growth

# Values of 1 / (1 + rate) between which roots are sought: rates from 10,000 % down to −95 %, densest where they matter.
_GRID = 1 / (
    1 + np.concatenate([np.geomspace(100, 0.5, 16), np.linspace(0.48, -0.5, 50), np.linspace(-0.55, -0.95, 9)])
)
_HALVINGS = 18


def figures(cash: CashFlow) -> dict[str, Floats]:
    """Every figure, by [...]. docs/economics.md gives the formulas, and says which figures count a loan."""
    economics, rate = cash.economics, cash.discount_rate
    costs, loan = cost_flows(cash), loan_flows(cash)
    project = on_time_axis(economics, yearly=cash.saving + cash.incentives) - costs
    life_cycle_cost, financing = present_value(costs, rate), present_value(loan, rate)
    npv = present_value(project, rate) + financing

    def worth(yearly: Floats) -> Floats:
        return present_value(on_time_axis(economics, yearly=yearly), rate)

    incentives = worth(cash.incentives)
    income = incentives + worth(all_periods(cash.with_pv.export_income))
    at_retail = on_time_axis(economics, yearly=cash.retail_price[..., None] * cash.pv_kwh)
    simple, first_simple = payback_years(cumulative(cash, 0))
    discounted, first_discounted = payback_years(cumulative(cash, rate))
    found = {
        "investment": cash.investment,
        "npv": npv,
        "irr": internal_rate(project),
        "profitability_index": 1 + _ratio(npv, cash.investment),
        "simple_payback_years": simple,
        "first_simple_payback_years": first_simple,
        "discounted_payback_years": discounted,
        "first_discounted_payback_years": first_discounted,
        "annuity": npv * capital_recovery_factor(rate, economics.years),
        "life_cycle_cost": life_cycle_cost,
        "lcoe": _ratio(life_cycle_cost, worth(cash.pv_kwh)),
        "cost_of_self_consumed": _ratio(life_cycle_cost - income, worth(cash.self_consumed_kwh)),
        "grid_parity_rate": internal_rate(at_retail - costs),
        "cost_with_bills": life_cycle_cost - financing - incentives + worth(all_periods(cash.with_pv.total)),
    }
    if economics.loan:
        found["equity_irr"] = internal_rate(project + loan)
    return dict(zip(found, np.broadcast_arrays(*found.values()), strict=True))


def lcoe(cash: CashFlow, rate: Floats | float) -> Floats:
    """The life-cycle cost over the PV energy, both discounted at `rate` (Dávi et al., equation 15)."""
    energy = present_value(on_time_axis(cash.economics, yearly=cash.pv_kwh), rate)
    return _ratio(present_value(cost_flows(cash), rate), energy)


def on_time_axis(
    economics: Economics, *, start: Floats | float = 0, yearly: Floats | float = 0, year_end: Floats | float = 0
) -> Floats:
    """Amounts by [..., time], from time 0 to the end of the last year. Yearly ones fall as `discounting` says."""
    shape = np.broadcast_shapes((*np.shape(start), economics.years), np.shape(yearly), np.shape(year_end))
    amounts = np.zeros((*shape[:-1], economics.years + 1))
    amounts[..., 0] = start
    amounts[..., 1:] += year_end
    amounts[..., slice(0, -1) if economics.discounting == "start" else slice(1, None)] += yearly
    return amounts


def cost_flows(cash: CashFlow) -> Floats:
    """What owning the system costs, by [..., time]."""
    year_end = cash.replacements - cash.residual_value
    return on_time_axis(cash.economics, start=cash.investment, yearly=cash.running_costs, year_end=year_end)


def project_flows(cash: CashFlow) -> Floats:
    """Gains less costs, by [..., time], without any loan."""
    return on_time_axis(cash.economics, yearly=cash.saving + cash.incentives) - cost_flows(cash)


def present_value(amounts: Floats, rate: Floats | float) -> Floats:
    """Σ amount / (1 + rate)^time, over the last axis."""
    return np.asarray(np.einsum("...t,...t->...", amounts, 1 / growth(rate, amounts.shape[-1])))


def cumulative(cash: CashFlow, rate: Floats | float) -> Floats:
    """The discounted balance without any loan, by [..., year]: at the start, then after each year."""
    discount = 1 / growth(rate, cash.economics.years + 1)
    at_end = discount[..., 1:]
    yearly = discount[..., :-1] if cash.economics.discounting == "start" else at_end
    net = (cash.saving + cash.incentives - cash.running_costs) * yearly
    net = net + (cash.residual_value - cash.replacements) * at_end
    return np.cumsum(on_time_axis(cash.economics, start=-cash.investment, year_end=net), axis=-1)


def payback_years(balance: Floats) -> tuple[Floats, Floats]:
    """When the balance turns non-negative for good, and when it first does. Both are linear within the year."""
    owing, last = balance < 0, balance.shape[-1] - 1

    def crossing(year: Floats) -> Floats:
        after = np.clip(year, 1, last).astype(int)[..., None]
        low, high = (np.take_along_axis(balance, index, axis=-1)[..., 0] for index in (after - 1, after))
        return np.where(year == 0, 0, np.where(year > last, np.nan, year - 1 + _ratio(-low, high - low)))

    for_good = np.where(owing.any(axis=-1), last + 1 - owing[..., ::-1].argmax(axis=-1), 0)
    return crossing(for_good), crossing(np.where(owing.all(axis=-1), last + 1, owing.argmin(axis=-1)))


def internal_rate(amounts: Floats) -> Floats:
    """The rate above which the present value of amounts by [..., time] stays negative, from −95 % to 10,000 %.

    Replacements can give several roots; this is the highest. A grid brackets it, bisection narrows the bracket, and
    a straight line through its ends gives the root.
    """
    by_time = np.ascontiguousarray(amounts.reshape(-1, amounts.shape[-1]).T)
    gains = (_GRID[:, None] ** np.arange(len(by_time)) @ by_time) > 0
    first = gains.argmax(axis=0)
    low, width = _GRID[first - 1], _GRID[first] - _GRID[first - 1]

    def value_at(point: Floats) -> Floats:
        value: Floats = by_time[-1].copy()
        for amount in by_time[-2::-1]:
            value *= point
            value += amount
        return value

    for _ in range(_HALVINGS):
        width = width / 2
        low = np.where(value_at(low + width) > 0, low, low + width)
    below, above = value_at(low), value_at(low + width)
    root = low + width * np.clip(np.divide(-below, above - below, out=np.zeros_like(low), where=above > below), 0, 1)
    return np.where(first > 0, 1 / root - 1, np.nan).reshape(amounts.shape[:-1])


def loan_flows(cash: CashFlow) -> Floats:
    """What is borrowed, less what is repaid, by [..., time]."""
    return on_time_axis(cash.economics, start=cash.borrowed, year_end=-cash.loan_payments)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))
