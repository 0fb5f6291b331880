"""One run of an algorithm: its parameters' values, its log and its outputs."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProperty,
)

from ..core.errors import IsogalError
from ..core.progress import Progress
from ..core.record._record import Quantity, Record, Step
from .argument_names import with_parameter_names
from .arguments import check_number, switch
from .crs_cache import forget_workers, living
from .outcome import Outcome
from .reading.sources import Inputs, RasterSource, VectorSource
from .reading.values import is_blank, number_list
from .styles.delivery import deliver
from .translation import tr
from .writing.commit import commit
from .writing.plan import Output, Plan

_SHARE_BEFORE_SAVING = 0.99
_LARGEST_NUMBER = 1e30  # Beyond it, squares overflow and Float32 cells cannot hold the results.


class Job:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        inputs: Inputs | None = None,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback = feedback
        # What is said of files and parameters has no bearing on the results, so is not recorded.
        self._log = Progress(
            lambda fraction: feedback.setProgress(100 * fraction),
            feedback.isCanceled,
            lambda note: feedback.pushInfo(with_parameter_names(note)),
            lambda warning: feedback.pushWarning(with_parameter_names(warning)),
            end=_SHARE_BEFORE_SAVING,
        )
        self._warnings: list[str] = []
        self.progress = self._log.collecting(self._warnings)
        self._records: dict[str, Record] = {}
        self._lists: dict[str, list[float]] = {}
        unknown = [name for name in parameters if not self.declares(name)]
        if unknown:
            self._log.warn(
                tr("Ignored, since this algorithm has no such parameter: {}.").format(
                    ", ".join(unknown)
                )
            )
        self.inputs = inputs or Inputs.of(algorithm, parameters, context)
        self.outputs = Plan(algorithm, parameters, context, self.inputs, self._log)

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self.outputs.discard()
        self.inputs.layers.clear()  # A traceback would keep their files open.
        forget_workers()

    def finish(self, outcome: Outcome) -> dict[str, Any]:
        """Put every output in its place, or none."""
        for name, output in self.outputs.items():
            if output.destination.is_vector:
                output.record = self._record_for(name, outcome).to_text()
        written = commit(self.outputs, self.context, self.progress)
        for name, output in written.items():
            output.name = outcome.layer_names.get(name, "")
            output.is_shown = name not in outcome.hidden
        title = outcome.title or self.algorithm.displayName()
        deliver([*written.values()], title, outcome.unit, self.context, self.progress)
        places = [output.destination.place for output in written.values()]
        for sheet in {
            name for name, shown in self.inputs.printed if any(map(shown.shares_file_data, places))
        }:
            warning = tr(
                "The legend of the layout “{}” describes the earlier map. Make the sheet again."
            )
            self.progress.warn(warning.format(sheet))
        self.feedback.setProgress(100)
        self.progress.note(outcome.verdict)
        results = {name: one.layer_id or one.destination.text for name, one in written.items()}
        return {**results, **outcome.numbers}

    def step(self, settings: Mapping[str, Any], but: Collection[str] = ()) -> Step:
        """This run as a step of the record, with its warnings so far."""
        warnings = [with_parameter_names(one) for one in self._warnings if one not in but]
        return Step.of(self.algorithm.name(), settings, warnings)

    @contextmanager
    def noting(self, warned: list[str]) -> Iterator[None]:
        """Appends the warnings that are given meanwhile."""
        before = len(self._warnings)
        yield
        warned += self._warnings[before:]

    def record_of(self, name: str) -> Record:
        """Of a vector input; empty if it has none."""
        if name not in self._records:
            source = self.source(name)
            self._records[name] = Record.read(source.record, source.name, self.progress)
        return self._records[name]

    def declares(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def label(self, name: str) -> str:
        """A parameter as messages name it: for the dialog's user and the script's."""
        return f"“{self.algorithm.parameterDefinition(name).description()}” ({name})"

    def given(self, name: str) -> bool:
        """Whether the parameter has a value, its default included."""
        return self.declares(name) and self._value(name) is not None

    def read(self, kind: str, name: str, *more: Any) -> Any:
        """QGIS's `parameterAs<kind>`, such as read("Extent", "EXTENT")."""
        reader = getattr(self.algorithm, f"parameterAs{kind}")
        return reader(self.parameters, name, self.context, *more)

    def number(self, name: str) -> float:
        value = float(self._numeric("Double", name))
        if not abs(value) <= _LARGEST_NUMBER:
            raise IsogalError(
                tr("{} is {:g}. Give a finite number, of at most {:g}.").format(
                    self.label(name), value, _LARGEST_NUMBER
                )
            )
        return value

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        """QGIS would read one beyond 32 bits, such as a seed from a clock, as 0."""
        wide = self.number(name) if self.given(name) else 0
        return round(wide) if abs(wide) >= 2**31 else int(self._numeric("Int", name))

    def flag(self, name: str) -> bool:
        value = self._value(name)
        if isinstance(value, str):
            return switch(value, self.label(name))
        return bool(value)

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        """An invalid one where none was given."""
        crs, value = living(self.read("Crs", name)), self._value(name)
        if not crs.isValid() and isinstance(value, (str, int)) and value != "ProjectCrs":
            raise IsogalError(
                tr(
                    "{} is “{}”, which QGIS does not know as a CRS. Give one such as EPSG:4326."
                ).format(self.label(name), str(value)[:80])
            )
        return crs

    def choice(self, name: str) -> int:
        return int(self.read("Enum", name))

    def text(self, name: str) -> str:
        """A string or a field's name; empty where there is none."""
        return str(self.read("String", name)) if self.given(name) else ""

    def numbers(self, name: str, whole: bool = False) -> list[float]:
        """A list typed as text, or passed as a list; empty where there is none."""
        if name not in self._lists:  # A list that is asked for again must not warn again.
            value = self.parameters.get(name)
            is_list = isinstance(value, (list, tuple))
            text = " ".join(map(str, value or ())) if is_list else self.text(name)
            log = self.progress.quiet() if whole else self.progress  # 4,8 neighbours are not 4.8.
            self._lists[name] = number_list(text, self.label(name), log.warn)
        return self._lists[name]

    def source(self, name: str) -> VectorSource:
        if name not in self.inputs.layers:
            raise IsogalError(self.algorithm.invalidSourceError(self.parameters, name))
        return self.inputs.layers[name]

    def raster(self, name: str) -> RasterSource:
        if name not in self.inputs.layers:
            raise IsogalError(self.algorithm.invalidRasterError(self.parameters, name))
        return self.inputs.layers[name]

    def _record_for(self, name: str, outcome: Outcome) -> Record:
        """Fields that were copied from an input keep what its record says of them."""
        output, added = self.outputs[name], outcome.fields.get(name, {})
        if output.earlier_record:
            self._check_appending(output, added)
        if not output.copied_from:
            return Record(outcome.record.steps, added)
        added = {key: replace(one, span=output.spans.get(key, ())) for key, one in added.items()}
        copied = self.record_of(output.copied_from).renamed(output.renamed)
        return Record(copied.steps, {**copied.fields, **added})

    def _check_appending(self, output: Output, added: Mapping[str, Quantity]) -> None:
        earlier = Record.read(output.earlier_record, output.destination.label, self._log)
        for name, quantity in added.items():
            if (theirs := earlier.quantity(name)) and not theirs.is_like(quantity):
                said = tr(
                    "The rows appended to {} have “{}” from another reduction or in another unit "
                    "than the existing rows. The layer's record still describes the existing rows. "
                    "Do not map them together."
                )
                self._log.warn(said.format(output.destination.label, name))

    def _value(self, name: str) -> Any:
        """As it was passed, or else the default; None if both are blank."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        for one in (value, self.algorithm.parameterDefinition(name).defaultValue()):
            if not is_blank(one):
                return one
        return None

    def _numeric(self, kind: str, name: str) -> Any:
        if self.given(name):
            check_number(self._value(name), self.label(name))
        return self.read(kind, name)
