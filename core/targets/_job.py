"""From a survey to its ranked targets. Both the plugin and the library call this."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isnan, nan
from numbers import Integral
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .._listing import name_features
from ..arrays import Floats
from ..errors import IsogalError
from ..progress import Progress
from ..quantiles import NORMAL
from ..record._record import last_step
from ..record._wording import FREE_AIR, SIMPLE_BOUGUER
from ..repeats import merge_repeats
from ..survey._intake import Survey
from ..survey._relief import flown_readings, ignored_heights
from ..units import STANDARD_DENSITY
from ..variance import SLAB_GRADIENT
from ..wording import counted
from ._figures import Figures, figures_of
from ._finding import Target, targets_at, targets_of
from ._kinds import BLANK, FLAT, Kind
from ._window import Cells, StationIndex, without_plane
from ._wording import DENSEST, in_short, remark, tally

MOST_TARGETS = 1000
_FEWEST_PLACES = 20
_USUAL_COUNTS, _STATIONS_PER_TARGET = (50, 300), 100
OUTLINED = Kind.COMPACT, *FLAT, Kind.RIM


@dataclass(frozen=True)
class Request:
    """`count` limits the number of targets that a search keeps."""

    confidence: float
    contrast: float | None
    count: int | None

    def check(self, progress: Progress) -> None:
        NORMAL.multiplier(self.confidence, progress)
        if self.contrast is not None and not 0 < abs(self.contrast) < 25:
            raise IsogalError(
                f"`contrast` is {self.contrast:g}. Give the body's density less its host's in "
                "g/cm³, such as 1.2 for an ore or -2.3 for a cavity, or leave it out."
            )
        count = 1 if self.count is None else self.count
        if not (isinstance(count, Integral) and 1 <= count <= MOST_TARGETS):
            raise IsogalError(
                f"`count` is {count}. Give a whole number from 1 to {MOST_TARGETS:,}."
            )


@dataclass(frozen=True, eq=False)
class Ranking:
    """The targets from the clearest, each with its figures and its remark."""

    survey: Survey
    request: Request
    has_heights: bool
    targets: list[Target]
    figures: list[Figures]
    remarks: list[str]

    def __iter__(self) -> Iterator[tuple[int, Target, Figures, str]]:
        return zip(range(1, MOST_TARGETS + 1), self.targets, self.figures, self.remarks)

    @property
    def xy(self) -> tuple[Floats, Floats]:
        """In the stations' CRS."""
        return self.survey.frame.from_ground(*np.reshape([t.xy for t in self.targets], (-1, 2)).T)

    @property
    def settings(self) -> dict[str, Any]:
        """For the record."""
        return {**vars(self.request), "true_heights": self.has_heights}

    def columns(self) -> dict[str, Any]:
        """By the names of the output's fields. NaN stands for NULL."""
        targets, figures = self.targets, self.figures
        columns: dict[str, Any] = {
            "rank": np.arange(1, len(targets) + 1),
            "kind": np.array([one.kind.value for one in targets], str),
            "peak": np.array([one.peak for one in figures]),
            "peak_err": np.array([one.peak_error for one in figures]),
        }
        for name in ("depth", "mass", "volume", "top"):
            rows = np.reshape([getattr(one, name) for one in figures], (-1, 3)).T
            columns.update(zip((name, f"{name}_lo", f"{name}_hi"), rows))
        surface = [one.anomaly.window.origin[2] if self.has_heights else nan for one in targets]
        return {
            **columns,
            "min_contr": np.array([one.least_contrast for one in figures]),
            "altitude": np.array(surface) - columns["depth"],
            "score": np.array([nan if one.kind in BLANK else one.score for one in targets]),
            "point": np.array([-1 if one.point is None else one.point for one in targets], int),
            "note": np.array(self.remarks, str),
        }

    def outlines(self) -> list[Floats | None]:
        """A closed ring in the stations' CRS for each target that has a centre."""
        rings: list[Floats | None] = []
        for target in self.targets:
            ring = target.anomaly.window.to_ground(target.anomaly.closed_outline())
            ring = np.column_stack(self.survey.frame.from_ground(*ring.T))
            rings.append(ring if target.kind in OUTLINED else None)
        return rings

    def verdict(self) -> dict[str, str]:
        said = {"Found": tally(self.targets)}
        for rank, target, figures, note in self:
            if target.kind is Kind.COMPACT:
                facts = in_short(figures, self.survey.unit).items()
                listed = "; ".join(f"{heading.lower()} {text}" for heading, text in facts)
                said["Clearest body"] = (
                    f"Target {rank}: {listed}. The intervals are at {self.request.confidence:g}%. "
                    f"{note}"
                ).strip()
                break
        return said


def rank_targets(
    survey: Survey, request: Request, points: Floats | None, names: Any, progress: Progress
) -> Ranking:
    """`points` are rows of ground metres, and `names` has one for each."""
    heights = _heights(survey, progress)
    stations = _indexed(survey, heights, progress)
    if points is None:
        targets = _found(survey, stations, request.count, progress)
    else:
        rows = _usable(stations, points, names, progress)
        targets = targets_at(stations, points[rows], progress)
        targets = [replace(one, point=int(rows[one.point])) for one in targets]
        _note_outliers(survey, targets, progress)
    scales = survey.frame.scale(*np.reshape([one.xy for one in targets], (-1, 2)).T)
    figures = [
        figures_of(target, survey.fields.unit, float(scale), request.confidence, request.contrast)
        for target, scale in zip(targets, scales)
    ]
    remarks = [
        remark(target, own, request.contrast, twin)
        for target, own, twin in zip(targets, figures, _twins(targets))
    ]
    ranking = Ranking(survey, request, heights is not None, targets, figures, remarks)
    _warn(ranking, progress)
    return ranking


def _heights(survey: Survey, progress: Progress) -> Floats | None:
    """The stations' heights, if known. A station without one takes its nearest neighbour's."""
    stations = survey.stations
    heights = ignored_heights(survey) if stations.altitude is None else stations.altitude
    if heights is None:
        progress.note(
            "The stations are assumed to lie on one horizontal plane. In hills, give `altitude`."
        )
        return None
    progress.note(
        "The stations lie at their true heights. Depths are measured from the ground surface."
    )
    xy, known = stations.points.xy, np.isfinite(heights)
    if known.all():
        return heights
    progress.note(
        f"Stations without a height take that of their nearest neighbour: {np.sum(~known):,} "
        f"({survey.table.listed(~known)})."
    )
    return np.where(known, heights, heights[known][cKDTree(xy[known]).query(xy)[1]])


def _indexed(survey: Survey, heights: Floats | None, progress: Progress) -> StationIndex:
    given = survey.stations
    altitude = np.zeros(len(given)) if heights is None else heights
    readings = replace(given, height=None, altitude=altitude)
    places = merge_repeats(readings, progress.cancel_only())
    own = places.stations
    if (count := len(np.unique(own.points.xy, axis=0))) < _FEWEST_PLACES:
        raise IsogalError(
            f"The survey has only {counted(count, 'distinct station')}, too few to tell a body "
            f"from the regional field. Give at least {_FEWEST_PLACES}."
        )
    if shift := places.describe_datum_shift():
        progress.warn(shift)
    rows = np.unique(places.of_reading, return_index=True)[1]
    xyz = np.column_stack([own.easting, own.northing, np.asarray(own.altitude)])
    variance = own.variance + places.shared_variance()
    cells = Cells(xyz, own.value, variance, np.ones(len(own)), rows)
    is_flown = np.zeros(len(given), bool) if heights is None else flown_readings(survey, heights)
    return StationIndex(cells, is_flown[rows])


def _found(
    survey: Survey, stations: StationIndex, count: int | None, progress: Progress
) -> list[Target]:
    most = count or int(np.clip(len(stations.cells) // _STATIONS_PER_TARGET, *_USUAL_COUNTS))
    targets, total, lone = targets_of(stations, most, progress)
    if total > most:
        progress.note(f"Only the clearest {most:,} targets are kept. For more, raise `count`.")
    if len(lone):
        progress.warn(
            f"Highs and lows that only one station shows are not listed as targets: {len(lone):,} "
            f"({survey.table.listed(lone)}). Each is a blunder, or a body too small for the "
            "station spacing. Measure there again."
        )
    return targets


def _note_outliers(survey: Survey, targets: list[Target], progress: Progress) -> None:
    anomalies = [one.anomaly for one in targets]
    rows = np.unique(np.concatenate([a.window.cells.row[a.excess > 0] for a in anomalies]))
    if len(rows):
        progress.note(
            "Stations that disagree with all their neighbours were given little weight: "
            f"{len(rows):,} "
            f"({survey.table.listed(rows)})."
        )


def _usable(stations: StationIndex, points: Floats, names: Any, progress: Progress) -> Any:
    if not 0 < len(points) <= MOST_TARGETS:
        raise IsogalError(
            f"There are {len(points):,} `points`. Give from 1 to {MOST_TARGETS:,}, one near each "
            "anomaly of interest, or leave them out to search the whole survey."
        )
    is_near = np.isfinite(points).all(axis=1)
    is_near[is_near] = stations.tree.query(points[is_near])[0] < stations.span / 2
    if not is_near.any():
        raise IsogalError("None of the `points` lies near the stations. Check the CRS of both.")
    if not is_near.all():
        progress.warn(
            f"Skipped {counted(int((~is_near).sum()), 'point')} with no position near the stations "
            f"({name_features(np.asarray(names)[~is_near].tolist())})."
        )
    return np.flatnonzero(is_near)


def _twins(targets: list[Target]) -> Iterator[int | None]:
    """For each target, the rank of any higher-ranked target on the same anomaly."""
    seeds = {rank: one.anomaly.seed() for rank, one in enumerate(targets, 1) if one.likely}
    for rank in range(1, len(targets) + 1):
        own = seeds.get(rank)
        yield next(
            (at for at, seed in seeds.items() if own and at < rank and own.is_like(seed)), None
        )


def _terrain_effect(target: Target) -> float:
    """Roughly, in mGal: that of a cone as wide as the anomaly and as high as the relief there."""
    window, seed = target.anomaly.window, target.anomaly.seed()
    places = window.cells.places
    distance = np.hypot(*(places[:, :2] - window.from_ground(seed.xy)).T) * window.length
    near = places[distance <= max(2 * seed.width, np.sort(distance)[:6].max())]
    relief = window.length * np.ptp(without_plane(near, near[:, 2]))
    return float(SLAB_GRADIENT * STANDARD_DENSITY * relief**2 / np.hypot(relief, seed.width))


def _warn(ranking: Ranking, progress: Progress) -> None:
    def of(ranks: list[int], warning: str) -> None:
        if ranks:
            listed = ", ".join(map(str, ranks[:10])) + (" and more" if len(ranks) > 10 else "")
            progress.warn(warning.format(f"target{'s' if len(ranks) > 1 else ''} {listed}"))

    pointed = [(rank, target.kind) for rank, target, *_ in ranking if target.point is not None]
    of(
        [rank for rank, kind in pointed if kind is not Kind.COMPACT],
        "No compact body explains {}, so depth and mass are bounds or `nan`. The notes say why.",
    )
    of(
        [rank for rank, twin in enumerate(_twins(ranking.targets), 1) if twin],
        "Several points lie on one anomaly, so do not add the mass of {} to the others.",
    )
    bodies = [(rank, own) for rank, target, own, _ in ranking if target.kind is Kind.COMPACT]
    of(
        [rank for rank, own in bodies if abs(own.least_contrast) > DENSEST],
        "No rock is dense or light enough to cause {}. Check `unit`, and the coordinates' CRS.",
    )
    reduced = last_step(ranking.survey.fields.history, "anomalies")
    if reduced and reduced.settings.get("anomaly") in (FREE_AIR, SIMPLE_BOUGUER):
        per_mgal = ranking.survey.fields.unit.per_mgal
        of(
            [
                rank
                for rank, target, own, _ in ranking
                if per_mgal * _terrain_effect(target) > abs(own.peak) / 4
            ],
            "The anomaly has no terrain correction, and the topography may cause much of {}. Apply "
            "terrain corrections first.",
        )
    if ranking.request.contrast is not None:
        of(
            [rank for rank, own in bodies if isnan(own.volume.best)],
            "That `contrast` is impossible for {}, so volume and top are `nan`. The notes say why.",
        )
