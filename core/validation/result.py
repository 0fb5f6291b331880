"""A whole validation: residuals by one scheme, their scores and tests, and the blunders."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from .._reprs import summary
from ..arrays import Mask
from ..errors import IsogalError
from ..progress import SILENT, Progress
from ..repeats import SAME_PLACE_METRES
from ..surface import Surface
from .blunders import Blunders, check_point_blunders, find_blunders
from .hypotheses import Hypotheses, check_alpha, run_tests
from .lone_place import LonePlace, lone_place
from .residuals import Residuals
from .schemes import Blocks, CheckPoints, LeaveOneOut, Scheme
from .scores import ScoreClass, Scores, by_distance, by_stated_error, score


@dataclass(frozen=True, eq=False)
class Grading:
    """How one set of standard errors did."""

    scores: Scores
    tests: Hypotheses
    by_distance: list[ScoreClass]
    by_stated_error: list[ScoreClass]
    is_widened: bool = False  # for an error that these residuals cannot show

    @classmethod
    def of(cls, residuals: Residuals, alpha: float, progress: Progress) -> Grading:
        scores, tests = score(residuals), run_tests(residuals, alpha)
        progress.check()
        return cls(scores, tests, by_distance(residuals), by_stated_error(residuals))


@dataclass(frozen=True, eq=False)
class Validation:
    """`stated` grades the errors that the surface gives, `published` the method's own formula.

    They are the same where the surface is not calibrated. `blunders` covers all the survey's
    readings under any scheme; `tested_blunders` covers the layer that `residuals.rows` refers to.
    """

    surface: Surface
    scheme: Scheme
    residuals: Residuals
    stated: Grading
    published: Grading
    blunders: Blunders
    tested_blunders: Blunders

    def __repr__(self) -> str:
        scores = self.stated.scores
        return summary(
            self,
            f"{scores.count:,} readings by {self.scheme.name}",
            f"RMSE {scores.rmse:.3g}",
            f"95% intervals cover {scores.coverage_95:.1%}",
            f"{len(self.blunders.rows):,} blunders",
        )

    @property
    def outlier(self) -> Mask:
        """Paper A's flag for each residual."""
        return self.stated.tests.outliers.flags(self.residuals.value)

    @property
    def blunder(self) -> Mask:
        return self.tested_blunders.flags[self.residuals.rows]

    @cached_property
    def lone_place(self) -> LonePlace | None:
        return lone_place(self.residuals)

    @property
    def unestimated(self) -> int:
        return len(self.residuals) - self.stated.scores.count

    @property
    def on_stations(self) -> int:
        """How many check points repeat a station, and so do not test the interpolation."""
        if not isinstance(self.scheme, CheckPoints):
            return 0
        return int((self.residuals.prediction.nearest < SAME_PLACE_METRES).sum())


def validate(
    surface: Surface, scheme: Scheme | None = None, alpha: float = 0.05, progress: Progress = SILENT
) -> Validation:
    """Test a fitted surface, by leave-one-out unless another scheme is given."""
    check_alpha(alpha)
    scheme = scheme.sized_for(surface) if isinstance(scheme, Blocks) else scheme or LeaveOneOut()
    withholding, grading, searching = progress.split(30 if isinstance(scheme, Blocks) else 1, 1, 4)
    residuals = scheme.residuals(surface, withholding)
    known = residuals.estimated()
    if not len(known):
        raise IsogalError(_nothing_estimated(surface, scheme))
    stated = published = Grading.of(known, alpha, grading)
    grading.update(0.5)
    if surface.calibration.is_calibrated:
        published = Grading.of(known.as_published(), alpha, grading)
    if surface.nodes and surface.nodes.widened and not isinstance(scheme, CheckPoints):
        stated = replace(stated, is_widened=True)
    blunders = find_blunders(surface, searching)
    result = Validation(surface, scheme, residuals, stated, published, blunders, blunders)
    if isinstance(scheme, CheckPoints):
        return replace(result, tested_blunders=check_point_blunders(residuals))
    return result


def _nothing_estimated(surface: Surface, scheme: Scheme) -> str:
    if isinstance(scheme, CheckPoints):
        return (
            f"The method ({surface.method.name}) has no estimate at any check point. "
            "Check that they lie among the stations, and that their CRS is right."
        )
    return (
        f"The method ({surface.method.name}) cannot estimate any station from the others, so "
        "there is nothing to test. Add stations elsewhere, or change the method."
    )
