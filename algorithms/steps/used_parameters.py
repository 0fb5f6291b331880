"""Which of a run's parameters had no bearing on it."""

from __future__ import annotations

from collections.abc import Mapping

from ..job import Job
from ..parameters.validation import BLOCKS, CHECK_POINTS, RANDOM_SAMPLE
from ..reading.methods import METHODS
from ..reading.survey import FREE_AIR

_OF_SCHEMES = {
    RANDOM_SAMPLE: {"SAMPLE_SIZE", "SEED"},
    BLOCKS: {"BLOCK_SIZE", "SEED"},
    CHECK_POINTS: {"CHECK_POINTS", "CHECK_FIELD", "CHECK_ERROR_FIELD", "CHECK_HEIGHT_FIELD"},
}
_NEEDS = {
    "REFERENCE_SURVEY": "SURVEY_FIELD",
    "ANOMALY_TYPE": "HEIGHT_ERROR_FIELD",
}


def unused_parameters(job: Job, settled: Mapping[str, object]) -> set[str]:
    unused = {name for name, needed in _NEEDS.items() if not job.given(needed)}
    if not (job.given("HEIGHT_FIELD") or job.given("ALTITUDE_FIELD")):
        unused |= {"DEM", "CHECK_HEIGHT_FIELD"}
    unused.add("FIELD" if job.flag("USE_Z") else "USE_Z")
    if "ANOMALY_TYPE" in unused or job.choice("ANOMALY_TYPE") == FREE_AIR:
        unused.add("DENSITY")
    if "INTERVAL" not in settled:  # No contours were drawn.
        unused |= {"INTERVAL", "LEVELS"}
    elif settled["INTERVAL"] is None:
        unused.add("INTERVAL")
    if job.declares("SCHEME"):
        unused |= set().union(*_OF_SCHEMES.values()) - _OF_SCHEMES.get(job.choice("SCHEME"), set())
    return unused | _of_other_methods(job)


def _of_other_methods(job: Job) -> set[str]:
    is_comparison = job.declares("METHODS")
    if not (is_comparison or job.declares("METHOD")):
        return set()
    numbers = job.read("Enums", "METHODS") if is_comparison else [job.choice("METHOD")]
    used: set[str] = set()
    for number in numbers:
        takes = {name.upper() for name in METHODS[number][1]}
        if "WEIGHTS" in takes and job.given("WEIGHTS"):
            takes.remove("NEIGHBOURS")
        if "COVARIANCE" not in takes:  # Collocation's neighbours are not swept.
            takes |= {f"{name}_LIST" for name in takes}
        used |= takes
    every = {name.upper() for _, takes in METHODS for name in takes}
    return (every | {"NEIGHBOURS_LIST", "POWER_LIST"}) - used
