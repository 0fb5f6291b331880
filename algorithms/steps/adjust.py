"""Adjust meter readings, and write the stations, the visits and the report."""

from __future__ import annotations

import datetime
from pathlib import Path

import numpy as np
from qgis.core import Qgis, QgsCoordinateReferenceSystem

from ...core.adjustment._bases import read_bases
from ...core.adjustment._files import read_meter_files
from ...core.adjustment._fitting import Settings
from ...core.adjustment._job import adjust_readings
from ...core.adjustment._overrides import read_overrides
from ...core.adjustment._result import Adjustment
from ...core.progress import Progress
from ...core.record._record import Quantity, Record
from ...core.report._adjustment_page import adjustment_page
from ...core.units import MGAL
from ...core.validation.source import versions
from ..argument_names import with_parameter_names
from ..job import Job
from ..outcome import Outcome
from ..reading.points import Z
from ..reading.positions import Surveyed, read_positions
from ..reading.workbooks import read_workbook
from ..writing.vectors import write_joined, write_points, write_table
from .provenance import parameters_of


def write_adjustment(job: Job) -> Outcome:
    reading, adjusting, writing, listing = job.progress.split(2, 6, 1, 1)
    warned: list[str] = []
    with job.noting(warned):
        bases = read_bases(job.text("BASES"), read_workbook, job.progress)
        overrides = read_overrides(job.read("File", "OVERRIDES"), read_workbook, job.progress)
        files, calibration = job.read("FileList", "INPUT"), job.read("File", "CALIBRATION") or None
        is_corrected = job.flag("TIDE_APPLIED")
        readings = read_meter_files(files, calibration, reading, read_workbook, is_corrected)
        surveyed = read_positions(job, readings.station) if job.given("POSITIONS") else None
        positions = surveyed.positions if surveyed else None
        settings = Settings(
            job.optional_number("UTC_OFFSET"),
            job.text("SCALE"),
            job.flag("FIT_SCALE"),
            job.number("GRADIENT"),
            is_corrected,
            surveyed.gradients if surveyed else {},
        )
        adjusted = adjust_readings(readings, bases, positions, overrides, settings, adjusting)
    _write_stations(job, adjusted.result, surveyed, writing)
    write_table(job, "OUTPUT_VISITS", adjusted.result.visit_table, listing)
    if job.outputs.wanted("OUTPUT_REPORT"):
        inputs = {
            **parameters_of(job),
            # Without their folders, since reports get published.
            "INPUT": ", ".join(dict.fromkeys(readings.file)),
            **{name: Path(job.text(name)).name for name in ("CALIBRATION", "OVERRIDES")},
            "BASES": adjusted.recorded["bases"],
            **versions(QGIS=Qgis.QGIS_VERSION),
        }
        said, today = [*map(with_parameter_names, warned)], datetime.date.today().isoformat()
        job.outputs.write_text("OUTPUT_REPORT", adjustment_page(adjusted, said, inputs, today))
    earlier = job.record_of("POSITIONS").steps if positions else ()
    steps = (*earlier, job.step(adjusted.recorded))
    gravity = Quantity(steps, MGAL.symbol, error="grav_err", common_error="grav_shr")
    return Outcome(
        "\n".join(f"{heading}: {said}" for heading, said in adjusted.verdict.items()),
        Record(steps),
        MGAL.symbol,
        fields={"OUTPUT": {"gravity": gravity}},
    )


def _write_stations(
    job: Job, result: Adjustment, surveyed: Surveyed | None, progress: Progress
) -> None:
    columns = {
        "station": result.station,
        "gravity": result.gravity,
        "grav_err": result.std_error,
        "grav_shr": result.common_error,
        "visits": result.visits,
    }
    if surveyed is None:
        if np.isfinite(result.meter_elevation).any():
            columns["meter_elev"] = result.meter_elevation
        crs = QgsCoordinateReferenceSystem("EPSG:4326")
        write_points(job, "OUTPUT", crs, result.longitude, result.latitude, columns, progress)
    else:
        source, name = job.source("POSITIONS"), surveyed.name_field
        repeated = [name] if name.lower() == "station" else []
        repeated += [key for key in source.keys if key == "fid"]
        rows = result.position_row
        if np.nan_to_num(surveyed.table.numbers.get(Z, 0)).any():
            columns["point_z"] = result.joined(surveyed.table.numbers[Z])
        write_joined(job, "OUTPUT", "POSITIONS", surveyed.table, rows, columns, repeated, progress)
