"""Whether 03/04/2021 is in March or in April."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..tables._dates import DAY, DAY_FIRST, ORDERS, YEAR_FIRST, day_number, for_each
from ..tables.wording import quoted
from ._clocks import FITS, least_misfit
from ._file_readings import FileReadings

# The cost of a step back in time, and the lead that settles an order: about a gap of a week.
_BACKWARDS, _CLEAR_LEAD = 3.0, 1.5


def possible_days(cells: Sequence[str]) -> dict[str, Floats]:
    """Days since 1970, for each order that reads the most cells and gives days of its own."""
    days = {order: for_each(partial(day_number, order=order), cells) for order in ORDERS}
    most = max(np.isfinite(each).sum() for each in days.values())
    possible: dict[str, Floats] = {}
    for order, each in days.items():
        is_new = not any(np.array_equal(each, one, equal_nan=True) for one in possible.values())
        if is_new and np.isfinite(each).sum() == most:
            possible[order] = each
    # Two-digit years seldom lead, and dates with points never start with the month.
    if len(possible) > 1 and YEAR_FIRST in possible and steadiest(possible) != YEAR_FIRST:
        del possible[YEAR_FIRST]
    has_points = any(re.fullmatch(r"\d\d?\.\d\d?\.\d+", cell) for cell in set(cells))
    if has_points and DAY_FIRST in possible and YEAR_FIRST not in possible:
        return {DAY_FIRST: possible[DAY_FIRST]}
    return possible


def steadiest(possible: dict[str, Floats], others: Sequence[Floats] = ()) -> str | None:
    """The order that clearly keeps the days closest together and in sequence, if there is one.

    `others` are the days of the survey's other files.
    """

    def cost(days: Floats) -> float:
        every = np.concatenate([days, *others])
        gaps = np.diff(np.unique(every[np.isfinite(every)]))
        return np.log1p(gaps).sum() + _BACKWARDS * (np.diff(days[np.isfinite(days)]) < 0).any()

    costs = sorted((cost(days), order) for order, days in possible.items())
    return costs[0][1] if len(costs) == 1 or costs[1][0] - costs[0][0] > _CLEAR_LEAD else None


def with_dates(found: FileReadings, cells: Sequence[str]) -> FileReadings:
    """A meter's readings, whose clock holds only the time of day so far, on the dates in `cells`.

    A spreadsheet may have rewritten those. The tide column then shows their order.
    """
    possible = possible_days(cells)
    dated = {
        order: found.changed(clock=DAY * days + found.readings.clock)
        for order, days in possible.items()
    }
    fitting = [order for order, each in dated.items() if least_misfit(each.readings) <= FITS]
    order = fitting[0] if len(fitting) == 1 else steadiest(possible)
    if order is None:
        raise IsogalError(undecided(cells))
    return dated[order]


def undecided(cells: Sequence[str]) -> str:
    return (
        f"Nothing tells whether dates such as {quoted(next(filter(None, cells)))} start with the "
        "day or with the month. Write them with the year first, as in 2021-03-25."
    )
