"""Turn a text table or a spreadsheet into a point layer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFile

from .base import Group, IsogalAlgorithm
from .parameters.common import POINTS, Parameter, described, text, vector_output
from .parameters.table import table_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class ImportStations(IsogalAlgorithm):
    NAME = "importstations"
    GROUP = Group.PREPARE

    def displayName(self) -> str:
        return tr("Import stations from a table")

    def shortHelpString(self) -> str:
        return tr(
            "<p>Use this first if your survey is a text table or a spreadsheet. It reads CSV and "
            "other delimited files, columns lined up with spaces, .xlsx and .ods workbooks, "
            "ASEG-GDF2, Geosoft XYZ, GSLIB, GRAVSOFT, MGD77T and UBC files, also compressed or in "
            "a ZIP. The result is a point layer with typed fields.</p>"
            "<p>Separators, decimal commas, encodings, titles, repeated headers, degrees with "
            "minutes and seconds, and dummy values such as * and −9999 are detected. The log says "
            "what was found, and lists every line left out. If the file is ambiguous, the message "
            "names the parameter to set.</p>"
        )

    def keywords(self) -> str:
        return tr(
            "import,csv,text,ascii,xyz,geosoft,gravsoft,ubc,table,delimited,stations,"
            "excel,xlsx,ods,spreadsheet,aseg,gdf2,gslib,mgd77t,zip"
        )

    def declare(self) -> list[Any]:
        return [
            _file_parameter(),
            described(
                QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), optional=True),
                tr(
                    "The CRS of the file's coordinates, which are not transformed. If blank, they "
                    "must be longitudes and latitudes, and are taken as WGS 84."
                ),
            ),
            text(
                "X_COLUMN",
                tr("Longitude or easting column"),
                tr(
                    "The column's name, or its number counted from 1. Join columns of degrees, "
                    "minutes and seconds with +, as in 2+3+4. If blank, the column is detected."
                ),
            ),
            text(
                "Y_COLUMN",
                tr("Latitude or northing column"),
                tr("The column's name, or its number counted from 1. If blank, it is detected."),
            ),
            *table_parameters(),
            vector_output(
                "OUTPUT",
                tr("Stations"),
                tr("A point for each row with a position, with every column as a field."),
                POINTS,
                optional=False,
            ),
        ]

    def execute(self, job: Job) -> Outcome:
        from ..core.record._record import Record
        from ..core.tables import read_station_table
        from .outcome import Outcome
        from .reading.tables import table_crs, table_fields, table_options
        from .reading.workbooks import read_workbook
        from .writing.vectors import write_points

        reading, writing = job.progress.split(1, 3)
        path = job.read("File", "INPUT")
        table = read_station_table(path, table_options(job), reading, read_workbook)
        crs = table_crs(job)
        write_points(job, "OUTPUT", crs, table.x, table.y, table_fields(table), writing)
        verdict = tr("Imported {:,} stations with the fields {}.").format(
            len(table.x), ", ".join(column.name for column in table.columns)
        )
        return Outcome(verdict, Record((job.step({}),)))


def _file_parameter() -> Parameter:
    # QGIS holds the path to this filter, and *.* would refuse a name without an extension.
    kinds = tr(
        "All files (*);;Text tables (*.csv *.txt *.dat *.xyz *.tsv *.obs *.grv *.ast *.m77t);;"
        "Workbooks (*.xlsx *.ods *.xls);;Compressed tables (*.zip *.gz *.bz2 *.xz)"
    )
    return described(
        QgsProcessingParameterFile("INPUT", tr("Station table"), fileFilter=kinds),
        tr(
            "A text file or workbook with one station in each row, of at most 1,000 MB unpacked. "
            "For ASEG-GDF2, choose the .dat file, and keep its .dfn in the same folder."
        ),
    )
