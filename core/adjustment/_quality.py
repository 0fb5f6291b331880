"""The dates and the precision of a survey, which its record carries on to the survey report."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ._fitting import Fit
from ._result import Adjustment
from ._summaries import as_times, longest_loops

_DECIMALS = 5


def quality_of(result: Adjustment, fit: Fit) -> dict[str, Any]:
    """In mGal and hours. The days are by the meters' clocks, and the lists follow the meters."""
    first_day, last_day = as_times(np.quantile(fit.campaign.visits.clock, [0, 1]))
    start, end = longest_loops(fit)
    misclosures = np.abs(fit.corrected[end] - fit.corrected[start])[end > start]
    errors, table = result.std_error[np.isfinite(result.gravity)], result.visit_table
    figures = {
        "visit_errors": [meter.visit_error for meter in result.meters],
        "meter_checks": [meter.checks for meter in result.meters],
        "drifts": [meter.drift for meter in result.meters],
        "median_error": np.median(errors),
        "largest_error": errors.max(),
    }
    if len(misclosures):
        figures.update(median_misclosure=np.median(misclosures))
        figures.update(largest_misclosure=misclosures.max())
    return {
        "first_day": first_day[:10],
        "last_day": last_day[:10],
        "unused_readings": int((table["readings"] - table["used"]).sum()),
        "visited_once": int(np.sum(result.visits == 1)),
        "loops": len(misclosures),
        "faults": dict(Counter(fault.kind for fault in result.findings)),
        **{key: np.round(figure, _DECIMALS).tolist() for key, figure in figures.items()},
    }
