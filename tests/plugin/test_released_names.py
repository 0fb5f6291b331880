"""Models and scripts store these names and numbers: they may grow, but never change."""

import json
from pathlib import Path

import pytest
from algorithm_cases import ALGORITHMS, algorithm, output_files
from qgis_support import opened, run

RELEASED = json.loads(Path(__file__).with_name("released_names.json").read_text("utf-8"))


def test_every_algorithm_is_pinned():
    assert set(RELEASED) == set(ALGORITHMS)


@pytest.mark.parametrize("name", RELEASED)
def test_parameters_outputs_and_choices_stay(name):
    one, released = algorithm(name), RELEASED[name]
    kinds = {parameter.name(): parameter.type() for parameter in one.parameterDefinitions()}
    assert kinds.items() >= released["parameters"].items()
    assert {output.name() for output in one.outputDefinitions()} >= set(released["outputs"])
    for key, options in released["choices"].items():
        assert one.parameterDefinition(key).options()[: len(options)] == options


@pytest.mark.parametrize("name", RELEASED)
def test_fields_stay(name, inputs, tmp_path):
    fields = RELEASED[name]["fields"]
    outputs = {**output_files(name, tmp_path), **dict.fromkeys(fields, "memory:")}
    results = run(name, **inputs[name], **outputs)
    for key, names in fields.items():
        assert set(opened(results[key]).fields().names()) >= set(names)
