"""The report: the ranking, and a page for each target."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..colours import BLACK, BLUE, BLUE_RED, GREEN, GREY, SKY, VERMILION, Ramp
from ..parallel import ordered_map
from ..progress import Progress
from ..report._density_page import _place
from ..report._history import history_section
from ..report.axes import Axis, Scale
from ..report.chart import chart
from ..report.inputs import inputs_section
from ..report.marks import Dots, Image, Line, Mark, Rule
from ..report.markup import Content, tag
from ..report.page import byline, facts, figures, note, page, paragraph, section, table, verdict
from ..report.residual_plots import dot_size
from ..stations import Region
from ..validation.source import Provenance
from ..wording import MISSING, distance, length_unit
from ._background import Background
from ._figures import Figures
from ._finding import FAINT, Target
from ._job import OUTLINED, Ranking
from ._kinds import BLANK, Kind
from ._next_line import STATIONS, next_line
from ._shapes import WIDTH, long_axis
from ._wording import ASSUMED, amounts, in_short, lengths, ten_to

_PIXELS, _DOTS, _NUMBERED = 36, 250, 20
_SHOWN, _REGIONAL = 3.2, 5.0  # widths: half the map's side, and the D of the regional's layers
_BROADER = 1.2  # widths: the D of layers that would lift the stations off the curve
_WORTH_WALKING = 0.1


class _Ranks(Dots):
    """Numbers beside places, from 1."""

    def draw(self, x: Scale, y: Scale) -> Content:
        places = enumerate(zip(x(self.x).tolist(), y(self.y).tolist()), 1)
        return [tag("text", str(rank), x=a + 5, y=b - 3, fill=BLACK) for rank, (a, b) in places]


def targets_page(ranking: Ranking, provenance: Provenance, progress: Progress) -> str:
    zero = (
        "the ground surface above each target"
        if ranking.has_heights
        else "the plane of the stations"
    )
    said = {**ranking.verdict(), "Assumed": f"{ASSUMED} Depths are measured from {zero}."}
    pages = ordered_map(lambda row: _page(ranking, *row), ranking, len(ranking.targets), progress)
    return page(
        f"Targets of {provenance.stations.name}",
        byline("Depth and mass", provenance.stations.field, provenance.date),
        verdict(said, warns="Clearest body" not in said),
        _overview(ranking) if ranking.targets else None,
        list(pages),
        history_section(provenance),
        inputs_section(provenance),
    )


def _overview(ranking: Ranking) -> Content:
    unit, stations = ranking.survey.unit, ranking.survey.stations.points.xy
    rows = [
        [
            tag("a", str(rank), href=f"#target-{rank}"),
            target.kind.value,
            MISSING if target.kind in BLANK else f"{target.score:.1f}",
            in_short(own, "").get("Peak", MISSING),
            lengths(own.depth),
            amounts(own.mass, "kg"),
        ]
        for rank, target, own, _ in ranking
    ]
    corner = stations.min(axis=0)
    per_unit, symbol = length_unit(np.ptp(stations, axis=0).max())
    east, north = (np.array([one.xy for one in ranking.targets]) - corner).T / per_unit
    sign = np.array([np.sign(one.peak) for one in ranking.figures])
    is_body = np.array([one.kind is Kind.COMPACT for one in ranking.targets])
    classes = (
        (is_body & (sign > 0), "Excess mass", VERMILION),
        (is_body & (sign < 0), "Missing mass", BLUE),
        (~is_body, "No compact body", BLACK),
    )
    xs, ys = (stations - corner).T / per_unit
    marks: list[Mark] = [Dots(xs, ys, "Stations", GREY, dot_size(len(xs)) / 2, 0.5)]
    marks += [
        Dots(east[chosen], north[chosen], label, colour, 8, hollow=colour == BLACK)
        for chosen, label, colour in classes
        if chosen.any()
    ]
    marks.append(_Ranks(east[:_NUMBERED], north[:_NUMBERED]))
    axes = Axis(f"East ({symbol})"), Axis(f"North ({symbol})")
    headings = "Rank", "Kind", "Score", f"Peak ({unit})", "Depth to the centre", "Excess mass"
    return section(
        "Ranking",
        figures(chart("Location of the targets", marks, *axes, is_map=True)),
        table(headings, rows, (0, 1)),
        note(
            f"Intervals are at {ranking.request.confidence:g}% confidence, and a peak is given ± "
            "one standard error. The score is the number of standard errors by which a target "
            "stands out from the noise and the surrounding geology. A target that scores under "
            f"{FAINT:g} is faint."
        ),
    )


def _page(ranking: Ranking, rank: int, target: Target, own: Figures, remark: str) -> Content:
    anomaly, unit, frame = target.anomaly, ranking.survey.unit, ranking.survey.frame
    background = anomaly.background()
    said = {"Position": _place(frame, *target.xy), **in_short(own, unit)}
    if target.likely and len(anomaly.bodies) > 1:
        said["Neighbours fitted with it"] = str(len(anomaly.bodies) - 1)
    line = None
    if target.kind not in (*BLANK, Kind.STEP):
        line, gain = next_line(anomaly, background)
        ends = anomaly.window.to_ground(line[[0, -1]])
        said["One more line"] = (
            f"{STATIONS} stations {distance(np.hypot(*np.diff(ends.T)).item() / (STATIONS - 1))} "
            f"apart, from {_place(frame, *ends[0])} to {_place(frame, *ends[1])}. "
            + _worth(target.kind, gain)
        )
    charts = []
    if target.kind is not Kind.UNSURVEYED:
        charts = [_map(target, background, line, unit), _curve(target, background, unit)]
    return tag(
        "section",
        tag("h2", f"Target {rank}: {target.kind.value}"),
        paragraph(tag("b", remark)) if remark else None,
        figures(tag("div", facts(said)), *charts, _trade_off(target, own)),
        id=f"target-{rank}",
        style="break-before: page",
    )


def _worth(kind: Kind, gain: float) -> str:
    if kind is not Kind.COMPACT:
        return "They would help to identify the source."
    if gain < _WORTH_WALKING:
        return "Even this line, the best one tested, would hardly narrow the depth interval."
    return f"They would reduce the depth's error by about {5 * round(20 * gain)}%."


def _view(target: Target) -> tuple[Floats, float, float]:
    """The middle and half the side of what is shown, and the anomaly's width, in the window."""
    window = target.anomaly.window
    middle, width = window.from_ground(target.xy), np.exp(target.anomaly.bodies.shapes[0, WIDTH])
    distances = np.sort(np.hypot(*(window.cells.places[:, :2] - middle).T))
    return middle, float(max(_SHOWN * width, distances[:16].max())), float(width)


def _map(target: Target, background: Background, line: Floats | None, unit: str) -> Content:
    anomaly, window, cells = target.anomaly, target.anomaly.window, background.cells
    middle, half, width = _view(target)
    steps = half * ((np.arange(_PIXELS) + 0.5) / _PIXELS * 2 - 1)
    xy = middle + np.stack(np.meshgrid(steps, -steps), axis=-1).reshape(-1, 2)
    places = np.column_stack([xy, np.zeros(len(xy))])
    field = anomaly.field(background, places, _REGIONAL * width)
    field[cKDTree(cells.places[:, :2]).query(xy)[0] > half / 2] = np.nan
    values = window.unit * field.reshape(_PIXELS, _PIXELS)
    reach = float(np.fmax.reduce(np.abs(values), axis=None, initial=0)) or window.unit
    per_unit, symbol = length_unit(half * window.length)
    side = half * window.length / per_unit

    def drawn(points: Floats) -> tuple[Floats, Floats]:
        east, north = (points[:, :2] - middle).T * window.length / per_unit
        return east, north

    ramp = Ramp(BLUE_RED, -reach, reach, f"Residual anomaly ({unit})")
    marks: list[Mark] = [
        Image(values, Region(-side, -side, side, side), ramp),
        Dots(*drawn(cells.places), "Stations", BLACK, 3),
    ]
    if target.kind in OUTLINED:
        marks.append(Line(*drawn(anomaly.closed_outline()), "Half the peak", BLACK, width=1.2))
    if line is not None:
        marks.append(Line(*drawn(line), "One more line", GREEN, dots=True))
    axes = (Axis(f"{name} of the target ({symbol})", -side, side) for name in ("East", "North"))
    caption = "Crowded stations are averaged." if cells.count.max() > 1 else ""
    return chart("Map of the target", marks, next(axes), next(axes), caption, is_map=True)


def _curve(target: Target, background: Background, unit: str) -> Content:
    anomaly, window, bodies = target.anomaly, target.anomaly.window, target.anomaly.bodies
    middle, half, width = _view(target)
    per_unit, symbol = length_unit(half * window.length)
    scale, offsets = window.length / per_unit, background.cells.places[:, :2] - middle
    value = anomaly.field(background, background.cells.places, _BROADER * width)
    value += background.noise() * anomaly.weights(background)
    value = window.unit * (value - bodies.amounts[1:] @ bodies.columns[1:])
    radius, steps = np.hypot(*offsets.T), np.linspace(0, 1.3 * half, 50)
    near = radius < steps[-1]
    marks: list[Mark] = [Rule(0.0), Dots(scale * radius[near], value[near], "Stations", GREY, 5)]
    along = long_axis(bodies.shapes[0])
    for label, direction, colour in (
        ("along", along, BLUE),
        ("across", along[::-1] * (-1, 1), SKY),
    ):
        places = np.column_stack([middle + steps[:, None] * direction, 0 * steps])
        if target.likely:
            pull = window.unit * anomaly.pulls(places)[0]
            marks.append(Line(scale * steps, pull, f"Body, {label} strike", colour))
    return chart(
        "Stations against the fitted body" if target.likely else "Stations around the target",
        marks,
        Axis(f"Distance from the target ({symbol})", 0),
        Axis(f"Anomaly ({unit})"),
        "Neighbouring bodies and all anomalies broader than the target have been removed. The "
        "remaining scatter is finer geology and noise.",
    )


def _trade_off(target: Target, own: Figures) -> Content:
    if target.likely is None or own.depths is None or own.masses is None:
        return None
    rows = np.searchsorted(np.cumsum(target.likely.weights), (np.arange(_DOTS) + 0.5) / _DOTS)
    (per_unit, symbol), mass = length_unit(own.depth.best), np.abs(own.mass)
    exponent = int(np.floor(np.log10(mass[0])))
    power = 10.0**exponent
    depth, mass = np.divide(own.depth, per_unit), mass / power
    cross = depth[[1, 2, 0, 0, 0]] * (1, 1, np.nan, 1, 1), mass[[0, 0, 0, 1, 2]]
    marks: list[Mark] = [
        Dots(own.depths[rows] / per_unit, own.masses[rows] / power, "Bodies that fit", SKY, 4),
        Line(*cross, "Intervals", BLACK),
    ]
    name = "Excess mass" if own.peak > 0 else "Missing mass"
    return chart(
        "The trade-off of depth and mass",
        marks,
        Axis(f"Depth to the centre ({symbol})", log=True),
        Axis(f"{name} ({ten_to(exponent)} kg)", log=True),
        "A deeper body needs more mass, so a borehole that fixes the depth constrains the mass "
        "too.",
    )
