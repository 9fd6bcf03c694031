"""Structural rules for run periods, shading controls, constructions, and what the engine is asked to report."""

from __future__ import annotations

import calendar
import re

from eplugin.engine.upgrade.records import Fields, Record
from eplugin.engine.upgrade.transition import Transition

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def date_run_periods(step: Transition) -> None:
    """9.0: a run period has a first and a last year, in place of a number of repeats."""
    weekday = "day_of_week_for_start_day"
    for period in step.all("RunPeriod", "RunPeriod:CustomRange"):
        if period.word(weekday) in ("", "useweatherfile"):
            step.note("the first weekday no longer comes from the weather file: it is the year's, or Sunday", period)
            period.fields[weekday] = "Sunday"
        if period.type == "RunPeriod":
            _date(step, period)
        if period.get("begin_year") != "":
            period.fields[weekday] = ""
        step.add(period, "RunPeriod", groups=None, **period.fields)
        step.removed.add(period)


def _date(step: Transition, period: Record) -> None:
    repeats, year = (
        int(step.number(period, name)) for name in ("number_of_times_runperiod_to_be_repeated", "start_year")
    )
    for name in ("number_of_times_runperiod_to_be_repeated", "increment_day_of_week_on_repeat", "start_year"):
        period.fields.pop(name, None)
    if repeats > 1:
        begin, end = (
            (int(step.number(period, f"{edge}_month")), int(step.number(period, f"{edge}_day_of_month")))
            for edge in ("begin", "end")
        )
        wanted = period.word("day_of_week_for_start_day")
        try:
            year = year or next(y for y in range(2017, 2060) if _WEEKDAYS[calendar.weekday(y, *begin)] == wanted)
        except (ValueError, StopIteration):
            raise step.refusal(period, "its repeats start on no known date", "Give its start year.") from None
        period.fields["end_year"] = year + repeats - 1 + (end < begin)
        step.note("a repeated run period became one unbroken run over as many years", period)
    if year:
        period.fields["begin_year"] = year


def control_shades_by_zone(step: Transition) -> None:
    """9.0: a shading control lists its windows, and serves one zone."""
    zones = {
        r.word("name"): r.get("zone_name") for r in step.records if re.match("Building|Wall|Roof|Floor|Ceil", r.type)
    }
    windows: dict[str, dict[str, list[Fields]]] = {}
    for window in step.all("FenestrationSurface:Detailed", "Window", "GlazedDoor"):
        if name := str(window.fields.pop("shading_control_name", "")):
            zone = str(zones.get(window.word("building_surface_name"), "")).upper()
            if not zone or step.find("WindowProperty:ShadingControl", name) is None:
                raise step.refusal(window, "its shading control or its base surface is missing", "Check both names.")
            windows.setdefault(name.lower(), {}).setdefault(zone, []).append({"fenestration_surface_name": window.name})
    daylighting = {each.word("zone_name").upper(): each.name for each in step.all("Daylighting:Controls")}
    count: dict[str, int] = {}
    for control in step.all("WindowProperty:ShadingControl"):
        step.removed.add(control)
        served = windows.get(control.word("name"), {})
        step.note("shading controls became one for each zone" if served else "dropped unused shading controls", control)
        settings = [control.get(name) for name in step.old[control.type].fields][1:]
        kind = control.word("shading_type"), control.word("shading_control_type")
        order = "Group" if kind == ("switchableglazing", "meetdaylightilluminancesetpoint") else "Sequential"
        for zone, groups in served.items():
            count[zone] = count.get(zone, 0) + 1
            head = step.fresh(f"{control.name}-{zone}"), zone, count[zone]
            step.add(control, "WindowShadingControl", *head, *settings, daylighting.get(zone, ""), order, groups=groups)


def split_internal_sources(step: Transition) -> None:
    """9.5: a construction with a heat source is a plain one, and a property that points to it."""
    for each in step.all("Construction:InternalSource"):
        name, *values = each.values(step.old[each.type])
        step.add(each, "Construction", name, *values[5:])
        step.add(each, "ConstructionProperty:InternalHeatSource", step.fresh(f"{name} Heat Source"), name, *values[:5])
        step.removed.add(each)
        step.note("Construction:InternalSource became a Construction and its heat source", each)


def merge_diagnostics(step: Transition) -> None:
    """9.4: a model has one Output:Diagnostics and one Output:DebuggingData."""
    diagnostics = step.all("Output:Diagnostics")
    keys = {each.word(name): each.get(name) for each in diagnostics for name in ("key_1", "key_2") if each.get(name)}
    if diagnostics:
        step.add(diagnostics[0], "Output:Diagnostics", groups=[{"key": key} for key in keys.values()])
    step.removed.update(diagnostics, step.all("Output:DebuggingData")[1:])


def shorten_specific_heat_calls(step: Transition) -> None:
    """9.3: the EMS function for the specific heat of air takes no temperature."""
    for program in step.all("EnergyManagementSystem:Program", "EnergyManagementSystem:Subroutine"):
        for group in program.groups:
            line, calls = re.subn(
                r"(?i)@CpAirFnWTdb\s+(\S+)\s+[^\s)]+", r"@CpAirFnW \1", str(group.get("program_line"))
            )
            if calls:
                group["program_line"] = line
                step.note("@CpAirFnWTdb became @CpAirFnW", program)


def report_space_sizing(step: Transition) -> None:
    """24.2: spaces have a sizing file of their own, wanted where the zones' was."""
    for each in step.all("OutputControl:Files"):
        if each.get("output_zone_sizing"):
            each.fields["output_space_sizing"] = each.get("output_zone_sizing")
