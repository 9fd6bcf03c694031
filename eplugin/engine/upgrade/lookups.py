"""9.2: the three kinds of performance table become a Table:Lookup over a grid."""

from __future__ import annotations

import itertools
import math

from eplugin.engine.upgrade.definitions import as_number
from eplugin.engine.upgrade.records import Fields, Record
from eplugin.engine.upgrade.transition import Transition

Points = dict[tuple[float, ...], float]

_METHODS = {
    "linearinterpolationoftable": ("Linear", "Constant"),
    "lagrangeinterpolationlinearextrapolation": ("Cubic", "Linear"),
}
_REMEDY = "Give the table's own values for a full grid, or use a Curve object."


def grid_tables(step: Transition) -> None:
    for table in step.all("Table:OneIndependentVariable", "Table:TwoIndependentVariables", "Table:MultiVariableLookup"):
        if table.get("external_file_name"):
            raise step.refusal(table, "its values are in another file", _REMEDY)
        definition = step.old[table.type]
        matrices = table.type == "Table:MultiVariableLookup"
        start = list(definition.fields).index("number_of_independent_variables") if matrices else len(definition.fields)
        read = [as_number(value) for value in table.values(definition)[start:] if value != ""]
        numbers = [number for number in read if number is not None]
        try:
            points = _matrices(table, numbers) if matrices else _rows(numbers, len(definition.group))
        except (ValueError, IndexError):
            points = {}
        axes = [sorted(set(axis)) for axis in zip(*points, strict=True)]
        if not points or len(numbers) < len(read) or len(points) != math.prod(map(len, axes)):
            raise step.refusal(table, "its values do not fill a grid", _REMEDY)
        _add(step, table, [f"x{at + 1}" if matrices else "xy"[at] for at in range(len(axes))], axes, points)


def _rows(numbers: list[float], width: int) -> Points:
    return {tuple(numbers[at : at + width - 1]): numbers[at + width - 1] for at in range(0, len(numbers), width)}


def _matrices(table: Record, numbers: list[float]) -> Points:
    """The sizes, each axis, then matrices with X1 across and X2 down, each after its values of X3 and on."""
    rest = numbers[::-1]

    def take(count: float) -> list[float]:
        return [rest.pop() for _ in range(int(count))]

    axes = [take(size) for size in take(rest.pop())]
    plane = [
        sorted(axis, reverse=table.word(f"x{at}_sort_order") == "descending") for at, axis in enumerate(axes[:2], 1)
    ]
    points = {}
    while rest:
        outer = take(max(len(axes) - 2, 0))
        for cell in itertools.product(*reversed(plane)):
            points[*reversed(cell), *outer] = rest.pop()
    return points


def _add(step: Transition, table: Record, letters: list[str], axes: list[list[float]], points: Points) -> None:
    method = _METHODS.get(str(step.value(table, "interpolation_method")).lower(), ("Cubic", "Constant"))
    variables: list[Fields] = []
    for letter, axis in zip(letters, axes, strict=True):
        limits = (table.get(f"{end}_value_of_{letter}") for end in ("minimum", "maximum"))
        head = step.fresh(f"{table.name} {letter}"), *method, *limits
        name = step.add(table, "Table:IndependentVariable", *head, groups=[{"value": value} for value in axis])
        variables.append({"independent_variable_name": name})
    listing = step.add(table, "Table:IndependentVariableList", step.fresh(f"{table.name} Variables"), groups=variables)
    divisor = table.get("normalization_reference")
    outputs: list[Fields] = [{"output_value": points[cell]} for cell in itertools.product(*axes)]
    kept = map(table.get, ("minimum_table_output", "maximum_table_output", "output_unit_type"))
    step.add(
        table, "Table:Lookup", table.name, listing, "DivisorOnly" if divisor else "", divisor, *kept, groups=outputs
    )
    step.removed.add(table)
    step.note(f"tables became Table:Lookup, with {method[0].lower()} interpolation and no curve fit", table)
