"""docs/algorithms.md is written from the algorithms. ISOGAL_WRITE_DOCS=1 writes it again."""

import os
import re
from pathlib import Path

import pytest
from algorithm_cases import ALGORITHMS, MODELS, algorithm
from qgis.PyQt.QtCore import QCoreApplication, QTranslator
from qgis_support import Log, run, survey

PAGE = Path(__file__).parents[2] / "docs" / "algorithms.md"
INTRODUCTION = """# Algorithm reference

Every algorithm, with the names that scripts, models and `qgis_process` use. Those names and the
numbers of the choices do not change between versions. Distances are metres on the
ground in any CRS. A parameter marked † is under **Advanced parameters** in the dialog.
[Scripts and models](pyqgis.md) says how outputs are named and written.

This page is generated from the algorithms' own help. After changing that, run
`ISOGAL_WRITE_DOCS=1 scripts/test tests/plugin/test_reference.py`.
"""
KINDS = {
    "source": "features",
    "sink": "layer",
    "rasterDestination": "raster",
    "fileDestination": "file",
    "enum": "choice",
    "string": "text",
    "crs": "CRS",
}


def markdown(text):
    text = re.sub(r"</?[bi]>", "`", text).replace("</p><p>", "\n")
    return re.sub(r"</?p>", "", text).replace("\n", "\n\n")


def cell(text):
    return text.replace("|", r"\|").replace("*", r"\*").replace("\n", " ")


def default_of(parameter):
    default = parameter.defaultValue()
    if default is None or type(default).__name__ == "QVariant" or default == "":
        return "blank" if parameter.flags() & parameter.Flag.FlagOptional else "required"
    if parameter.type() == "boolean":
        return "on" if default else "off"
    return f"{default:g}" if isinstance(default, float) else str(default)


def row(parameter):
    mark = " †" if parameter.flags() & parameter.Flag.FlagAdvanced else ""
    meaning = f"**{cell(parameter.description())}.** {cell(parameter.help())}"
    if parameter.type() == "enum":
        choices = (f"{number} {option}" for number, option in enumerate(parameter.options()))
        meaning += f" Choices: {cell('; '.join(choices))}."
    default = default_of(parameter)
    if parameter.isDestination():
        default = "optional" if default == "blank" else "always"
    kind = KINDS.get(parameter.type(), parameter.type())
    return f"| `{parameter.name()}`{mark} | {kind} | {default} | {meaning} |"


def section(one, first_seen):
    """A parameter that an earlier algorithm has in the same form is only linked."""
    lines = [f"## {one.name()}", "", f"**{one.displayName()}**, `{one.id()}`", ""]
    lines += [markdown(one.shortHelpString()), ""]
    rows, shared = [], {}
    for parameter in one.parameterDefinitions():
        home = first_seen.setdefault(row(parameter), one.name())
        if home == one.name() or parameter.isDestination():
            rows.append(row(parameter))
        else:
            shared.setdefault(home, []).append(f"`{parameter.name()}`")
    for home, names in shared.items():
        lines += [f"As in [{home}](#{home}): {', '.join(names)}.", ""]
    for output in one.outputDefinitions():
        if one.parameterDefinition(output.name()) is None:
            rows.append(f"| `{output.name()}` | number | result | {cell(output.description())}. |")
    return [*lines, "| Name | Type | Default | Meaning |", "|---|---|---|---|", *rows, ""]


def reference():
    every, first_seen = [algorithm(name) for name in ALGORITHMS], {}
    lines = [INTRODUCTION, "| Id | In the toolbox | Group |", "|---|---|---|"]
    lines += [f"| [`{a.name()}`](#{a.name()}) | {a.displayName()} | {a.group()} |" for a in every]
    lines.append("")
    for one in every:
        lines += section(one, first_seen)
    return "\n".join(lines)


def test_the_reference_is_current():
    if os.environ.get("ISOGAL_WRITE_DOCS"):
        PAGE.write_text(reference(), encoding="utf-8")
    assert PAGE.read_text(encoding="utf-8") == reference()


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_algorithm_explains_itself(name):
    one = algorithm(name)
    assert Path(one.svgIconPath()).exists() and not one.icon().isNull()
    assert one.group() and len(one.tags()) > 4 and len(one.shortHelpString()) > 150
    inputs = [p for p in one.parameterDefinitions() if not p.isDestination()]
    assert all(len(parameter.help()) > 20 for parameter in inputs)
    assert sum(not p.flags() & p.Flag.FlagAdvanced for p in inputs) <= 10


def test_labels_and_the_log_pass_through_qts_translation():
    class Shouting(QTranslator):
        def isEmpty(self):
            return False

        def translate(self, context, text, disambiguation=None, count=-1):
            return f"¡{text}" if context == "@default" else text

    translator, log = Shouting(), Log()
    QCoreApplication.installTranslator(translator)
    try:
        for name in set(ALGORITHMS) - set(MODELS):
            one = algorithm(name).create()
            texts = [one.displayName(), one.shortHelpString(), one.group()]
            texts += [
                text for p in one.parameterDefinitions() for text in (p.description(), p.help())
            ]
            assert all(text.startswith("¡") for text in texts), name
        run("predict", log, INPUT=survey(), FIELD="g", POINTS=survey(3), METHOD=1)
    finally:
        QCoreApplication.removeTranslator(translator)
    assert "¡Estimated 3 of 3 points." in log.text
