"""The scores as tables, and how the readings behind them were withheld."""

from __future__ import annotations

from ..surface import OUTER_FOLDS
from ..validation.result import Validation
from ..validation.schemes import Blocks, CheckPoints, RandomSample
from ..validation.scores import ScoreClass, Scores
from ..withholding import stretched
from ..wording import counted, distance, length_unit, number, percent
from .markup import Content
from .page import figures, note, paragraph, table


def how_tested(validation: Validation) -> Content:
    scheme, folds = validation.scheme, len(validation.residuals.quantiles)
    if isinstance(scheme, CheckPoints):
        return paragraph(
            "The map was compared with check points, which set neither the estimates nor their "
            "calibration."
        )
    if isinstance(scheme, Blocks):
        return paragraph(
            f"Square blocks of {distance(scheme.side or 0)} were divided into {folds} folds "
            f"(seed {scheme.seed}). Each fold was estimated from a new fit and calibration to the "
            "other folds alone, and repeats were withheld together. This tests the map in gaps."
        )
    chosen = (
        f"One reading at each of {counted(len(validation.residuals), 'station')}, drawn with seed "
        f"{scheme.seed}, was"
        if isinstance(scheme, RandomSample)
        else "Each reading was"
    )
    on_tracks = int(stretched(validation.surface.tracks).sum())
    calibration = (
        f" The stations were divided into {OUTER_FOLDS} outer folds, and each fold's errors were "
        "calibrated on the other folds only, so no residual tests its own calibration."
    )
    return paragraph(
        f"{chosen} estimated from all the other stations, with its repeats withheld too.",
        f" The {on_tracks:,} stations on tracks were withheld in whole stretches, about as long as "
        "the gaps between the tracks are wide." * (on_tracks > 0),
        calibration if validation.surface.calibration.is_calibrated else None,
        " Settings fitted to the whole survey were kept."
        if validation.surface.model.fitted()
        else "",
        " This tests the map at the spacing of the stations; spatial blocks test it in wider gaps.",
    )


def score_tables(validation: Validation, unit: str) -> Content:
    scores = validation.stated.scores
    accuracy = {
        "Readings tested": f"{scores.count:,}",
        "Effective number, by area": f"{scores.effective_count:,}",
        "Root mean square (RMSE)": number(scores.rmse),
        "Mean absolute (MAE)": number(scores.mae),
        "Median absolute": number(scores.median_absolute),
        "Mean": number(scores.mean),
        "Standard deviation": number(scores.std),
    }
    if lone := validation.lone_place:
        accuracy["RMSE without the worst station"] = number(lone.rmse_elsewhere)
    columns = {"Stated": scores}
    if validation.surface.calibration.is_calibrated:
        columns = {"Calibrated": scores, "As published": validation.published.scores}
    names = [
        ("RMS stated", number(scores.rmse)),
        ("Variance of w", "1"),
        ("Within ±1σ", "68.3%"),
        *((f"Inside {confidence}%", f"{confidence}%") for confidence in (68, 90, 95)),
        ("CRPS", "least"),
    ]
    values = zip(*map(_error_scores, columns.values()))
    rows = [[name, *cells, ideal] for (name, ideal), cells in zip(names, values)]
    published = (
        " “As published” is the method's own formula with normal intervals; calibrated intervals "
        "take their width from the quantiles of withheld residuals."
    )
    return (
        figures(
            table(["Residuals", unit], accuracy.items()), table(["Errors", *columns, "Ideal"], rows)
        ),
        note(
            "A residual is observed minus estimated. Its standard error σ includes the reading's "
            "own, and w is the residual over σ. The continuous ranked probability score (CRPS) "
            "rates the estimate and its error together." + published * (len(columns) > 1)
        ),
    )


def class_tables(validation: Validation, unit: str) -> Content:
    by_distance, by_error = validation.stated.by_distance, validation.stated.by_stated_error
    per_unit, length = length_unit(by_distance[-1].median)
    return figures(
        _class_table(f"By distance ({length})", by_distance, per_unit),
        _class_table(f"By stated σ ({unit})", by_error, 1),
    )


def _error_scores(scores: Scores) -> list[str]:
    shares = scores.within_1_sigma, scores.coverage_68, scores.coverage_90, scores.coverage_95
    sizes = number(scores.stated_rms), number(scores.variance_w)
    return [*sizes, *map(percent, shares), number(scores.crps)]


def _class_table(heading: str, classes: list[ScoreClass], per_unit: float) -> Content:
    if len(classes) < 2:
        return None
    rows = [
        [
            f"up to {number(part.high / per_unit)}",
            f"{part.count:,}",
            number(part.rmse),
            number(part.stated_rms),
            percent(part.coverage_95),
        ]
        for part in classes
    ]
    return table([heading, "Count", "RMSE", "RMS stated", "Inside 95%"], rows)
