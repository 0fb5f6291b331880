"""What an adjustment found, in words: faults, untied loops, and what the errors rest on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Indices
from ..progress import Progress
from ..robust import robust_rms
from ..wording import counted, listed, number
from ._campaign import LONGEST_LEG
from ._equations import Row
from ._faults import Fault
from ._fitting import GRADIENT_ERROR, Fit, gradient_variance, guessed_heights
from ._precision import UNCHECKED_SCALE, freedom_of_meters
from ._visits import changes

TARE, WRONG_DIAL, BAD_VISIT, MISTYPED = "tare", "wrong dial", "bad visit", "mistyped station"
DRIFT, SCALE, BASE = "unusual drift", "wrong scale", "wrong base"
UNSTEADY, JUMP = "unsteady visit", "jump between runs"

_KINDS = [BAD_VISIT, TARE, DRIFT, DRIFT, SCALE, BASE]  # by the kind of row
_OVERRULE = "To overrule this, give `overrides`."
_CURES = {
    DRIFT: "Check the meter, and that the loop has no tare.",
    SCALE: "Check `scale`, `calibration` and `bases`.",
    BASE: "Check its value and its name in `bases`.",
    UNSTEADY: "Check the readings and the station's name.",
    JUMP: "If the meter was not reset, check that the station is the same place both times.",
}
_SURE = 0.9
_LOGGED = 5  # findings of one kind
_UNSTEADY = 0.1  # mGal between the readings of a visit
# A jump of the zero, in mGal and as much again for each day of rest.
_LEAST_JUMP, _USUAL_JUMP, _PLAIN_JUMP, _FEWEST_RESTS = 0.06, 0.3, 1.0, 4
_TURN_OF_DIAL = 0.97, 1.08  # mGal for a unit of a LaCoste & Romberg dial
_FEW_CHECKS = 5
_NOTABLE_MISMATCH = 0.02  # mGal
_NOTABLE_SCALE = 0.5  # of a station's variance


@dataclass(frozen=True)
class Finding:
    """Of this `kind`, most probably at a visit that starts on this `line` of `file`.

    `size` is in mGal; for a drift in mGal/h, and for a scale a fraction. `text` says it all.
    """

    kind: str
    file: str
    line: int
    station: str
    size: float
    probability: float
    text: str


def findings_of(fit: Fit) -> list[tuple[int, Finding]]:
    """Each with its visit, in their order."""
    found = [_of_fault(fit, fault) for fault in fit.faults]
    return sorted([*found, *_unsteady(fit), *_jumps(fit)], key=lambda pair: pair[0])


def tell(fit: Fit, findings: list[Finding], progress: Progress) -> None:
    for kind in dict.fromkeys(one.kind for one in findings):
        own = sorted((one for one in findings if one.kind == kind), key=lambda one: -abs(one.size))
        said = [one.text for one in own[:_LOGGED]]
        if len(own) > _LOGGED:
            said.append(
                f"The report and the table of visits list {len(own) - _LOGGED:,} more like these."
            )
        progress.warn(" ".join([*said, _CURES.get(kind, _OVERRULE)]))
    _tell_untied(fit, progress)
    _tell_checks(fit, progress)
    _tell_datum(fit, progress)
    _tell_gradient(fit, progress)


def _finding(
    fit: Fit, visit: int, kind: str, size: float, text: str, probability: float = 1.0
) -> tuple[int, Finding]:
    heads = fit.campaign.heads
    place = str(heads.file[visit]), int(heads.line[visit]), fit.campaign.name_at(visit)
    return int(visit), Finding(kind, *place, float(size), float(probability), text)


def _of_fault(fit: Fit, fault: Fault) -> tuple[int, Finding]:
    """Named for the kind of row that most probably holds it."""
    campaign, network = fit.campaign, fit.network
    kinds, visits = network.kind[fault.rows], network.subject[fault.rows]
    row = int(np.bincount(kinds, fault.probability).argmax())
    first = int(np.argmax(kinds == row))
    kind, visit, size = _KINDS[row], visits[first], fault.size[first]
    if kind not in (BAD_VISIT, BASE):  # Those rows assume 0, so their residuals are the opposite.
        size = -size
    at = f"“{campaign.name_at(visit)}” on {campaign.where(visit)}"
    off, meter = f"{_signed(size)} mGal", f"“{fit.meters[network.meter[visit]]}”"
    dial, is_turned = campaign.heads.dial, _is_dial_turned(fit, visit, row)
    if kind == TARE and is_turned:
        kind = WRONG_DIAL
        text = (
            f"The readings step by {off} where the dial goes from {dial[visit - 1]:g} to "
            f"{dial[visit]:g}, at {at}, so one of those dials is wrong."
        )
    elif kind == TARE:
        legs = visits[kinds == Row.LEG]
        legs = legs[network.run[legs] == network.run[visit]]
        where = f"before {at}"
        if fault.probability[first] < _SURE and len(legs) > 1:
            where = f"between {campaign.where(legs.min() - 1)} and {campaign.where(legs.max())}"
        text = f"There is a tare of {off} {where}."
    elif kind == BAD_VISIT and fault.meant >= 0 and first == 0:
        kind, meant = MISTYPED, campaign.names[fault.meant]
        text = f"The visit to {at} is off by {off}, and matches the gravity of “{meant}”."
    elif kind == BAD_VISIT and (is_turned or _is_whole_turns(size)):
        kind, text = WRONG_DIAL, f"The visit to {at} is off by {off}, which suggests a wrong dial."
    elif kind == BAD_VISIT:
        text = f"The visit to {at} is off by {off}."
    elif kind == DRIFT:
        text = f"The meter {meter} drifts by an unusual {_signed(size)} mGal/h from {at}."
    elif kind == SCALE:
        text = f"The scale of the meter {meter} is off by {abs(size):.3%}, unless a base is wrong."
    else:
        text = f"The base “{campaign.name_at(visit)}” is off by {off}."
    caveat = "" if fault.is_plain else "That may be chance. "
    text = f"{text} {caveat}{_effect(fit, fault, first)}"
    return _finding(fit, visit, kind, size, text, fault.probability[first])


def _effect(fit: Fit, fault: Fault, named: int) -> str:
    kinds = fit.network.kind[fault.rows]
    if fault.probability[named] >= _SURE:
        return (
            "The visit is given no weight."
            if kinds[named] == Row.VISIT
            else "The adjustment allows for it."
        )
    others = np.flatnonzero((kinds != Row.LEG) | (kinds[named] != Row.LEG))
    others = others[others != named]
    rival = f", such as in {_rival(fit, fault.rows[others[0]])}" if len(others) else ""
    return f"The fault may also lie elsewhere{rival}, and the errors allow for that."


def _rival(fit: Fit, row: int) -> str:
    campaign, network = fit.campaign, fit.network
    visit, kind = network.subject[row], network.kind[row]
    if kind == Row.BASE:
        return f"the base “{campaign.name_at(visit)}”"
    if kind == Row.SCALE:
        return f"the scale of the meter “{fit.meters[network.meter[visit]]}”"
    nouns = ["the visit on", "a tare before", "the drift from", "the drift from"]
    return f"{nouns[kind]} {campaign.where(visit)}"


def _is_dial_turned(fit: Fit, visit: int, row: int) -> bool:
    """Just before the visit, or for a fault in the visit itself also just after."""
    is_turned = changes(fit.campaign.heads.dial) & ~changes(fit.network.run)
    return bool(is_turned[visit : visit + (2 if row == Row.VISIT else 1)].any())


def _is_whole_turns(size: float) -> bool:
    return any(_TURN_OF_DIAL[0] < abs(size) / units < _TURN_OF_DIAL[1] for units in (10, 100, 1000))


def _unsteady(fit: Fit) -> list[tuple[int, Finding]]:
    campaign, found = fit.campaign, []
    for visit in np.flatnonzero(campaign.visits.spread > _UNSTEADY):
        used, count = campaign.visits.used[visit], campaign.visits.count[visit]
        text = (
            f"The readings at “{campaign.name_at(visit)}”, from "
            f"{campaign.where(visit)}, differ by {number(campaign.visits.spread[visit])} mGal; "
            f"{used} of {count} are used."
        )
        found.append(_finding(fit, visit, UNSTEADY, campaign.visits.spread[visit], text))
    return found


def _jumps(fit: Fit) -> list[tuple[int, Finding]]:
    """Where a run hangs on one station, nothing else shows that its name was used twice."""
    network, solution, campaign = fit.network, fit.solution, fit.campaign
    starts = network.run_starts[1:]
    starts = starts[network.trend[starts] == network.trend[starts - 1]]
    rest = network.hours[starts] - network.hours[starts - 1]
    jump = solution.zero[starts] - solution.zero[starts - 1]
    jump -= solution.trend[network.trend[starts]] * rest
    part, found = network.part[network.station], []
    is_jump = (rest > LONGEST_LEG) & (part[starts] == part[starts - 1])
    for own in [is_jump & (network.meter[starts] == one) for one in range(len(fit.meters))]:
        limit = _USUAL_JUMP
        if own.sum() >= _FEWEST_RESTS:  # A meter at rest drifts otherwise than in the field.
            jump[own] -= np.median(jump[own] / rest[own]) * rest[own]
            usual = robust_rms(jump[own] / (1 + rest[own] / 24))
            limit = float(np.clip(6 * usual, _LEAST_JUMP, _PLAIN_JUMP))
        is_jump[own] = np.abs(jump[own]) > limit * (1 + rest[own] / 24)
    for visit, size in zip(starts[is_jump], jump[is_jump]):
        ties = min((_ties_of(fit, network.run[at]) for at in (visit, visit - 1)), key=len)
        if len(ties) == 1:
            text = (
                f"The meter's zero has jumped by {_signed(size)} mGal at {campaign.where(visit)}, "
                f"and only “{campaign.names[ties[0]]}” ties the runs on either side."
            )
            found.append(_finding(fit, visit, JUMP, size, text))
    return found


def _ties_of(fit: Fit, run: int) -> Indices:
    station, is_own = fit.network.station, fit.network.run == run
    return np.intersect1d(station[is_own], station[~is_own])


def _tell_untied(fit: Fit, progress: Progress) -> None:
    campaign, network, is_untied = fit.campaign, fit.network, ~fit.is_tied
    if is_untied.any():
        starts = network.run_starts[is_untied[network.station[network.run_starts]]]
        runs = ", ".join(map(campaign.where, starts[:_LOGGED]))
        progress.warn(
            f"No station ties {counted(len(starts), 'run')} to "
            f"{'a base' if fit.bases else 'the rest'}, so there is no gravity for "
            f"{counted(is_untied.sum(), 'station')}: "
            f"{listed(campaign.names[is_untied].tolist())}. Those runs start on "
            f"{runs}{' and later' if len(starts) > _LOGGED else ''}. Read one of their stations "
            "in a loop with a tied station, or add it to `bases`. If the meter kept its zero over "
            "a gap of more than eight hours, give that line the action “no tare” in `overrides`."
        )


def _tell_checks(fit: Fit, progress: Progress) -> None:
    freedom = freedom_of_meters(fit.solution)
    if few := fit.meters[freedom < _FEW_CHECKS].tolist():
        progress.warn(
            f"The errors of the meter {listed(few)} are mostly assumed, since it has fewer than "
            f"{_FEW_CHECKS} revisits beyond those that give the drift. Read more stations twice."
        )
    network = fit.network
    # A run's first closure only gives its drift rate.
    if straight := fit.meters[freedom < np.bincount(network.meter[network.run_starts])].tolist():
        progress.warn(
            f"The meter {listed(straight)} closes only one loop a day, so its drift is taken as "
            "steady. A curved drift or a small tare would go unseen, and the errors would be too "
            "small. Return to a station in the middle of each day."
        )
    is_checked = np.bincount(network.station)[network.station] > 1
    is_checked[np.isin(network.station, network.bases)] = True
    checks = np.cumsum(is_checked)
    before = np.r_[0, checks][network.run_starts][network.run]
    after = checks[np.r_[network.run_starts[1:], len(checks)] - 1][network.run]
    is_open = ~is_checked & ((checks == before) | (checks == after)) & fit.is_tied[network.station]
    if is_open.any():
        names = fit.campaign.names[network.station[is_open]].tolist()
        progress.warn(
            f"No loop closes around {counted(len(names), 'station')}, so a tare there would go "
            f"unseen: {listed(names)}. Start and end each day at a station that is read again."
        )


def _tell_datum(fit: Fit, progress: Progress) -> None:
    mismatch = np.sqrt(fit.precision.variances[-1])
    if mismatch > max([_NOTABLE_MISMATCH, *(base.error for base in fit.bases)]):
        progress.warn(
            f"The readings and `bases` disagree by about {number(mismatch, 2)} mGal beyond their "
            "errors, and the stations' errors allow for that. Check the bases' values and heights."
        )
    of_scale = fit.scale_variance * fit.is_tied
    is_notable = of_scale > _NOTABLE_SCALE * fit.variance
    if is_notable.any() and np.isnan(fit.scale).any():
        progress.note(
            f"Up to {number(np.sqrt(of_scale.max()), 2)} mGal of the stations' errors comes from "
            f"the meter's scale, which is assumed to be right to {UNCHECKED_SCALE:.2%}. If the "
            "meter was calibrated, give `scale`. Otherwise, two `bases` of very different gravity "
            "will calibrate it."
        )


def _tell_gradient(fit: Fit, progress: Progress) -> None:
    """No revisit shows it, and it matters at the ground only, not to a map."""
    network = fit.network
    height = guessed_heights(network, fit.height, fit.gradient)
    possible = GRADIENT_ERROR * np.abs(height) * fit.is_tied
    is_notable = gradient_variance(network, height) > 0.8 * fit.variance
    if possible.any():
        (progress.warn if is_notable.any() else progress.note)(
            "The vertical gradient varies from place to place. That may change the gravity at the "
            f"ground by {number(possible.max(), 1)} mGal, and by three times as much beside a "
            "pillar or on a peak. The errors include the part that comes from unequal instrument "
            "heights; the rest does not harm a map. For a base network, give each station's "
            "measured gradient in `station_gradients`."
        )


def _signed(value: float) -> str:
    return ("+" if value > 0 else "") + number(value)
