"""QGIS's stock parameter types, each with its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ..translation import tr

Parameter = Any  # a QgsProcessingParameterDefinition, which has no type stubs

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
STYLE_KEY = "isogal_style"
MAY_BE_A_PATH = "isogal_path"  # marks text that may name a file, which no output may replace


def described(parameter: Parameter, help: str, advanced: bool = False) -> Parameter:
    parameter.setHelp(help)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def number(
    name: str,
    label: str,
    help: str,
    default: float | None = None,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    integer: bool = False,
    advanced: bool = False,
) -> Parameter:
    """Without a default, it may be left blank."""
    types = QgsProcessingParameterNumber.Type
    parameter = QgsProcessingParameterNumber(
        name, label, types.Integer if integer else types.Double, default, default is None
    )
    if minimum is not None:
        parameter.setMinimum(minimum)
    if maximum is not None:
        parameter.setMaximum(maximum)
    return described(parameter, help, advanced)


def confidence_parameter(help: str) -> Parameter:
    return number("CONFIDENCE", tr("Confidence (%)"), help, 95.0, minimum=0, maximum=100)


def choice(
    name: str,
    label: str,
    help: str,
    options: Sequence[str],
    default: int = 0,
    *,
    advanced: bool = False,
    optional: bool = False,
) -> Parameter:
    """One that joins a released algorithm must be `optional`, or stored models turn invalid."""
    parameter = QgsProcessingParameterEnum(name, label, list(options), False, default, optional)
    return described(parameter, help, advanced)


def flag(
    name: str,
    label: str,
    help: str,
    default: bool,
    *,
    advanced: bool = False,
    optional: bool = False,
) -> Parameter:
    return described(QgsProcessingParameterBoolean(name, label, default, optional), help, advanced)


def text(
    name: str, label: str, help: str, default: str | None = None, *, advanced: bool = False
) -> Parameter:
    parameter = QgsProcessingParameterString(name, label, default, optional=True)
    return described(parameter, help, advanced)


def source(
    name: str,
    label: str,
    help: str,
    kind: Any = POINTS,
    *,
    optional: bool = False,
    advanced: bool = False,
) -> Parameter:
    parameter = QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional)
    return described(parameter, help, advanced)


def field(
    name: str,
    label: str,
    help: str,
    parent: str = "INPUT",
    *,
    usual: str = "",
    optional: bool = True,
    advanced: bool = False,
) -> Parameter:
    """Of any type, since numbers are often stored as text.

    The dialog offers the field named `usual`, or else none: its own choice, the first, is an id.
    """
    parameter = QgsProcessingParameterField(name, label, None, parent, optional=optional)
    if usual:
        parameter.setGuiDefaultValueOverride(usual)
    return described(parameter, help, advanced)


def raster_output(
    name: str, label: str, help: str, style: str, *, optional: bool = True
) -> Parameter:
    """`style` is one of `styles.catalogue.STACK`. The label names the loaded layer."""
    parameter = QgsProcessingParameterRasterDestination(name, label, None, optional, True)
    return _styled(described(parameter, help), style)


def vector_output(
    name: str,
    label: str,
    help: str,
    kind: Any,
    style: str = "",
    *,
    optional: bool = True,
    by_default: bool = True,
) -> Parameter:
    parameter = QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default)
    parameter.setSupportsAppend(True)
    return _styled(described(parameter, help), style)


def file_output(
    name: str,
    label: str,
    help: str,
    file_filter: str,
    *,
    optional: bool = True,
    by_default: bool = True,
) -> Parameter:
    parameter = QgsProcessingParameterFileDestination(
        name, label, file_filter, None, optional, by_default
    )
    return described(parameter, help)


def report_output(help: str, *, optional: bool = True) -> Parameter:
    return file_output(
        "OUTPUT_REPORT", tr("Report"), help, tr("HTML files (*.html)"), optional=optional
    )


def _styled(parameter: Parameter, style: str) -> Parameter:
    parameter.setMetadata({STYLE_KEY: style})
    return parameter
