"""The report: what the plan brings, the error against the number of stations, and two maps."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..ground import GroundFrame
from ..progress import SILENT
from ..report._history import history_section
from ..report.axes import Axis
from ..report.chart import chart
from ..report.colours import BLACK, BLUE, GREEN, YELLOW_BROWN, Ramp
from ..report.inputs import inputs_section
from ..report.marks import Dots, Image, Line, Mark, Rule
from ..report.markup import Content
from ..report.page import figures, note, page, section, table, verdict
from ..rounding import round_up
from ..stations import Points, Region
from ..validation.map_view import MapView
from ..validation.overview import Overview
from ..validation.source import Provenance
from ..wording import number, percent
from .findings import intervals, measure_name, outcome, shortfall, zones
from .plan import Plan
from .shapes import contains

_MOST_STATIONS_SHOWN = 3000
_ROWS = 8


def report(plan: Plan, provenance: Provenance, frame: GroundFrame) -> str:
    unit, source = provenance.unit, provenance.stations
    found = {
        "Error": outcome(plan, unit),
        "Target": shortfall(plan, unit),
        "Zones": zones(plan),
        "Contour interval": intervals(plan, unit),
        "Take note": " ".join(plan.remarks),
    }
    return page(
        "Where to measure next",
        f"{source.field} in {source.name}",
        verdict({name: text for name, text in found.items() if text}, plan.least_rms is not None),
        history_section(provenance),
        section(
            "Expected improvement",
            figures(_curve(plan, unit), _steps(plan, unit)),
            note(
                "These are predictions from today's map. New readings may show that the anomaly is "
                "rougher or smoother than it seemed, so plan again as they come in."
            ),
        ),
        section("Location of the new stations", figures(*_maps(plan, unit, frame))),
        inputs_section(provenance),
    )


def _curve(plan: Plan, unit: str) -> Content:
    count, made = np.arange(len(plan.curve)), len(plan.planned)
    marks: list[Mark] = [
        Line(count[part], plan.curve[part], label, colour, dots=len(count) <= 30)
        for part, label, colour in (
            (slice(made + 1), "Planned stations", GREEN),
            (slice(made, None), "New stations", BLUE),
        )
        if len(count[part]) > 1
    ] or [Dots(count, plan.curve, "Today", size=6)]
    if plan.target_error:
        marks.append(Rule(plan.target_error, "Target"))
    ticks = count[:: _stride(count[-1])].tolist()
    across, up = Axis("Stations added", ticks=ticks), Axis(f"RMS error ({unit})", 0)
    caption = "Where the curve flattens, more stations add little."
    return chart(measure_name(plan), marks, across, up, caption)


def _steps(plan: Plan, unit: str) -> Content:
    count, made = len(plan.stations), len(plan.planned)
    ranks = sorted({*range(0, count, _stride(count)), count} - {0})
    steps = [("Today", 0), *[("Planned stations", made)] * bool(made)]
    steps += [(f"Up to {plan.names[rank - 1]}", made + rank) for rank in ranks]
    fall = 1 - plan.curve / plan.rms_today if plan.rms_today else plan.curve
    rows = [[name, number(plan.curve[at]), percent(fall[at])] for name, at in steps]
    return table(["Measured", f"RMS error ({unit})", "Reduction"], rows)


def _stride(count: int) -> int:
    return int(round_up(max(count / _ROWS, 1)))


def _maps(plan: Plan, unit: str, frame: GroundFrame) -> list[Content]:
    view = MapView(_overview(plan), frame)
    ramp = Ramp.rounded(plan.ground.today.std_error, YELLOW_BROWN, f"Standard error ({unit})")
    west, south, east, north = view.region

    def dots(points: Points, label: str, colour: str, size: float) -> list[Mark]:
        placed = view.place(points.easting, points.northing)
        return [Dots(*placed, label, colour, size)] if len(points) else []

    def drawn(title: str, errors: Floats, marks: list[Mark]) -> Content:
        image = Image(view.redrawn(errors), view.region, ramp)
        axes = Axis(view.labels[0], west, east), Axis(view.labels[1], south, north)
        return chart(title, [image, *marks], *axes, "", is_map=True, aspect=view.aspect)

    stations = plan.forecast.surface.places.stations.points
    old = dots(stations, "Stations", BLACK, 1.6) if len(stations) <= _MOST_STATIONS_SHOWN else []
    size = 5.0 if len(plan.curve) <= 300 else 2.5
    new = dots(plan.planned, "Planned", GREEN, size) + dots(plan.stations, "New", BLUE, size)
    return [
        drawn("Error in the area today", view.overview.value, old),
        drawn("Error afterwards", view.overview.std_error, new),
    ]


def _overview(plan: Plan) -> Overview:
    """Its two pictures are the error today and afterwards, read between the ground's points."""
    ground = plan.ground
    counting = plan.planned.xy[ground.nearest_to(plan.planned, SILENT)[0] <= ground.reach]
    corners = np.vstack([np.reshape(plan.area.bounds, (2, 2)), plan.stations.xy, counting])
    region = Points(*corners.T).region
    margin = region.span / 50 * np.array([-1, -1, 1, 1])

    def read(cells: Points) -> tuple[Floats, Floats]:
        distance, near = ground.tree.query(cells.xy, np.arange(min(3, ground.tree.n)) + 1)
        step = np.sqrt(ground.cell_area)
        inside = contains(plan.area, cells.easting, cells.northing) & (distance[:, 0] < 2 * step)
        weight = 1 / (distance + step / 10) ** 2
        today, after = (
            np.where(inside, np.average(errors[near], 1, weight), np.nan)
            for errors in (ground.today.std_error, plan.ground_after)
        )
        return today, after

    return Overview.sampled(Region(*(region + margin)), read, "")
