"""Targets in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from math import isnan

from ..rounding import to_digits
from ..wording import MISSING, counted, distance, length_unit, number
from ._figures import Figures, Interval
from ._finding import FAINT, Target
from ._kinds import Kind

ASSUMED = (
    "Gravity is ambiguous: a thin, wide body near the surface can reproduce any anomaly. Each "
    "depth and mass assumes one buried body of uniform density, roughly equidimensional and seldom "
    "more than twice as wide as it is deep, in geology like that around it. The shallow end of a "
    "depth interval depends on that assumption; the deep end and the mass depend mostly on the "
    "measurements."
)
DENSEST = 6.0  # g/cm³; no rock or void differs more from its host
_OFF_POINT = 0.5  # widths
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_KINDS = {
    Kind.COMPACT: "",
    Kind.RIM: "At the survey's edge or a gap: stations do not surround it, so it may be wider.",
    Kind.BASIN: "A basin: a thin, light fill at the surface fits better than a buried body.",
    Kind.SHEET: "A sheet: a thin, dense layer at the surface fits better than a compact body.",
    Kind.RIDGE: "A ridge or a trough: it continues along strike, so it has no single centre.",
    Kind.STEP: "A step, as over a fault or a contact: it has no centre and no finite mass.",
    Kind.ONE_STATION: "Only one or two stations show it. It may be a blunder: measure there again.",
    Kind.NOTHING: "Nothing here stands out from the noise and the geology around it.",
    Kind.UNSURVEYED: "No station lies near enough to tell what is here.",
}


def remark(target: Target, figures: Figures, contrast: float | None, twin: int | None) -> str:
    """What a reader must know beside the numbers. `twin` is the rank of the same anomaly."""
    said = [_KINDS[target.kind]]
    if twin:
        said.append(f"The same anomaly as target {twin}.")
    if target.from_point > _OFF_POINT * target.anomaly.seed().width:
        said.append(
            f"Its centre lies {distance(target.from_point)} from your point: check that it is the "
            "anomaly you meant."
        )
    if target.kind is Kind.COMPACT:
        if target.score < FAINT:
            said.append("Faint: the surrounding geology produces similar anomalies.")
        if target.may_be_basin:
            rival = "basin" if figures.peak < 0 else "dense sheet"
            said.append(f"A {rival} at the surface fits about as well: check the geology.")
        if abs(figures.least_contrast) > DENSEST:
            said.append("Too strong for any rock at that depth.")
        if contrast is not None and isnan(figures.volume.best):
            said.append(_impossible(contrast, figures.least_contrast))
        elif figures.top.best == 0:
            said.append("At this contrast it probably reaches the surface.")
    return " ".join(filter(None, said))


def _impossible(contrast: float, least: float) -> str:
    start = f"A contrast of {number(contrast, 2)} g/cm³ is impossible: "
    if contrast * least < 0:
        return start + (
            "a high needs a positive one." if least > 0 else "a low needs a negative one."
        )
    return start + (
        f"the body would not fit underground. The weakest possible contrast is {number(least, 2)} "
        "g/cm³."
    )


def tally(targets: Sequence[Target]) -> str:
    if not targets:
        return "No target: no high or low stands out from the noise and the geology around it."
    kinds = Counter(one.kind for one in targets)
    counts = ", ".join(f"{kinds[kind]:,} “{kind.value}”" for kind in Kind if kinds[kind])
    return f"{counted(len(targets), 'target')}, by kind: {counts}."


def in_short(figures: Figures, unit: str) -> dict[str, str]:
    """Each figure that is known, under its heading."""
    said = {
        "Peak": f"{number(figures.peak)} ± {number(figures.peak_error, 2)} {unit}",
        "Depth to the centre": lengths(figures.depth),
        "Excess mass": amounts(figures.mass, "kg"),
        "Volume": amounts(figures.volume, "m³"),
        "Depth to the top": lengths(figures.top),
        "Weakest possible contrast": f"{number(figures.least_contrast, 2)} g/cm³",
    }
    return {heading: text for heading, text in said.items() if not text.startswith(MISSING)}


def lengths(interval: Interval) -> str:
    per_unit, symbol = length_unit(interval.high if isnan(interval.best) else interval.best)
    return _interval(interval, lambda one: number(to_digits(one / per_unit, 2), 2), symbol)


def amounts(interval: Interval, symbol: str) -> str:
    return _interval(interval, _power_of_ten, symbol)


def _interval(interval: Interval, written: Callable[[float], str], symbol: str) -> str:
    """The ends are given from the one nearer zero."""
    if isnan(interval.low) and isnan(interval.high):
        return MISSING
    if isnan(interval.low):
        return f"at least {written(-interval.high)} {symbol} missing"
    if isnan(interval.high):
        return f"at least {written(interval.low)} {symbol}"
    ends = " to ".join(map(written, sorted(interval[1:], key=abs)))
    if isnan(interval.best):
        return f"{ends} {symbol}"
    return f"{written(interval.best)} {symbol} ({ends})"


def _power_of_ten(value: float) -> str:
    digits, power = f"{value:.1e}".split("e")
    if 0 <= int(power) < 4:
        return number(to_digits(value, 2), 2)
    return f"{digits.replace('-', '−')}×{ten_to(int(power))}"


def ten_to(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPTS)}"
