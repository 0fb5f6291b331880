"""What every algorithm shares: its place in the toolbox, and the frame around its run."""

from __future__ import annotations

from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ..core.errors import IsogalError
from .argument_names import with_parameter_names
from .arguments import beyond_limits, plain
from .parameters.offers import offer_error_field
from .parameters.order import in_dialog_order
from .reading.values import is_blank
from .translation import tr

if TYPE_CHECKING:
    from .outcome import Outcome

ICONS = Path(__file__).parents[1] / "icons"


class Group(Enum):
    PREPARE = "prepare"
    MAP = "map"
    CHECK = "check"
    INTERPRET = "interpret"

    @property
    def label(self) -> str:
        return {
            Group.PREPARE: tr("1. Prepare stations"),
            Group.MAP: tr("2. Make maps"),
            Group.CHECK: tr("3. Check accuracy"),
            Group.INTERPRET: tr("4. Interpret"),
        }[self]


class IsogalAlgorithm(QgsProcessingAlgorithm):
    """A subclass gives NAME, GROUP, displayName, shortHelpString, keywords, declare and execute."""

    NAME: ClassVar[str]
    GROUP: ClassVar[Group]
    _inputs: Any = None

    def keywords(self) -> str:
        """Words that find the algorithm in the toolbox, separated by commas."""
        raise NotImplementedError

    def declare(self) -> list[Any]:
        """Parameter and output definitions, in the dialog's order but for `in_dialog_order`."""
        raise NotImplementedError

    def execute(self, job: Any) -> Outcome:
        """Do a `Job`, which then puts the staged outputs in place."""
        raise NotImplementedError

    def offer(self) -> None:
        """Preselect what the project suggests, in a dialog that is about to open."""
        if parameter := self.parameterDefinition("ERROR_FIELD"):
            offer_error_field(parameter)

    def name(self) -> str:
        return self.NAME

    def group(self) -> str:
        return self.GROUP.label

    def groupId(self) -> str:
        return self.GROUP.value

    def tags(self) -> list[str]:
        return [
            word.strip() for word in tr("gravity,geophysics,{}").format(self.keywords()).split(",")
        ]

    def svgIconPath(self) -> str:
        return str(ICONS / f"{self.NAME}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createInstance(self) -> IsogalAlgorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in in_dialog_order(self.declare()):
            if hasattr(definition, "isDestination"):
                self.addParameter(definition)
            else:
                self.addOutput(definition)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """QGIS asks this of a dialog's own copy, and given None builds its stock dialog."""
        self.offer()

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        values = self._completed(parameters)
        if fault := beyond_limits(self, values):
            return False, fault
        return super().checkParameterValues(values, context)

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        """QGIS calls this on the layers' own thread, just before the run."""
        with suppress(ImportError):  # The run will say what to install.
            from .reading.sources import Inputs

            self._inputs = Inputs.of(self, self._completed(parameters), context)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        from .libraries import libraries_checked

        feedback = feedback or QgsProcessingFeedback()
        inputs, self._inputs = self._inputs, None
        try:
            with libraries_checked():
                from .job import Job

                with Job(self, self._completed(parameters), context, feedback, inputs) as job:
                    return job.finish(self.execute(job))
        except IsogalError as error:
            raise QgsProcessingException(with_parameter_names(str(error))) from None
        except MemoryError:
            raise QgsProcessingException(
                tr("Memory ran out. Close other programs, or use fewer stations, cells or levels.")
            ) from None
        except OSError as error:
            raise QgsProcessingException(
                tr(
                    "A file could not be read or written ({}). Check that the disk has room "
                    "and that you may write there. Earlier outputs were left as they were."
                ).format(error)
            ) from None

    def _completed(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """A call that names no output gets what the dialog would give, as temporary files."""
        outputs = self.destinationParameterDefinitions()
        names_none = not any(output.name() in parameters for output in outputs)
        defaults = {
            output.name(): "TEMPORARY_OUTPUT"
            for output in outputs
            if not output.flags() & output.Flag.FlagOptional
            or (names_none and output.createByDefault())
        }
        values = {**defaults, **{name: plain(value) for name, value in parameters.items()}}
        # A model passes on a blank for an output that its user skipped, but its next step needs.
        needed = [one.name() for one in outputs if not one.flags() & one.Flag.FlagOptional]
        return {**values, **{name: defaults[name] for name in needed if is_blank(values[name])}}
