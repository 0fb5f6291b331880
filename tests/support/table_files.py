"""One small survey, ways to save it, and the importer with its log."""

import io
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from isogal.core.progress import Progress
from isogal.core.stations import Region
from isogal.core.tables import TableOptions, read_station_table

CASES = Path(__file__).parents[1] / "cases"
HEADER = ["station", "lon", "lat", "height", "bouguer"]
ROWS = [
    ["A1", "18.34444", "-34.12971", "32.2", "2.19"],
    ["A2", "18.36028", "-34.08833", "1592.5", "-32.03"],
    ["B7", "18.37418", "-34.19583", "18.4", "0.0"],
    ["B8", "18.40388", "-34.23972", "25.0", "6.45"],
    ["C1", "18.41112", "-34.16444", "228.7", "-3.5"],
]
LON, LAT, HEIGHT, BOUGUER = np.array([row[1:] for row in ROWS], float).T
UTM = {"geographic": False, "area": Region(166_000, 0, 834_000, 9_330_000)}
UTM_SOUTH = {"geographic": False, "area": Region(166_000, 1_116_000, 834_000, 10_000_000)}


def table_text(separator=",", header=HEADER, rows=ROWS):
    return "".join(separator.join(row) + "\n" for row in [header, *rows] if row)


def with_cell(row, column, cell):
    rows = [list(each) for each in ROWS]
    rows[row][column] = cell
    return rows


def case(name):
    return (CASES / name).read_bytes()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@dataclass
class Importer:
    folder: object
    notes: list = field(default_factory=list)
    warnings: list = field(default_factory=list)

    def __call__(self, content, name="stations.txt", **options):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        progress = Progress(note=self.notes.append, warn=self.warnings.append)
        return read_station_table(path, TableOptions(**options), progress)

    def noted(self, text):
        return any(text in line for line in self.notes)

    def warned(self, text):
        return any(text in line for line in self.warnings)


def names(table):
    return [column.name for column in table.columns]


def cells(table, name):
    column = table.columns[names(table).index(name)]
    return column.numbers if column.text is None else column.text


def assert_is_the_eight(table):
    """The numbers of the eight stations that many of the cases hold, after their first column."""
    right = np.loadtxt(
        CASES / "eight_stations_right.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3, 4)
    ).T
    np.testing.assert_array_equal([table.x, table.y], right[:2])
    np.testing.assert_array_equal([column.numbers for column in table.columns[1:]], right)


def assert_is_the_survey(table, value="bouguer"):
    np.testing.assert_array_equal([table.x, table.y, cells(table, value)], [LON, LAT, BOUGUER])
