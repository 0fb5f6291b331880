"""At a prompt, a result shows a line or two about itself, and never its arrays."""

import numpy as np
import pytest
from isogal import core
from isogal.core import Points, Stations
from isogal.core.geodesy import crs_facts

LONG_WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,'
    'AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,'
    'AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],'
    'AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    survey = core.synthetic_survey(200)
    stations = survey.stations
    surface = core.fit(stations, core.WeightedMean())
    path = tmp_path_factory.mktemp("reprs") / "wide.csv"
    names = ",".join(f"a_long_name_for_column_{number}" for number in range(40))
    path.write_text(f"lon,lat,{names}\n" + f"18.5,-34.25{',1.5' * 40}\n" * 300)
    table = core.read_station_table(path)
    dem = core.Dem(np.full((30, 20), 100.0), (0, 50, 0, 1500, 0, -50))
    settings = core.TerrainSettings(radius=300)
    spec = core.GridSpec.covering(stations.points.region, 2000)
    return {
        "200 stations in EPSG:32630": survey,
        "40 hills": survey.truth,
        "200 readings, value": stations,
        "200 points, easting": stations.points,
        "CheckPoints(stations=<Stations: 200": core.CheckPoints(stations),
        "power=1.5, quadrants=False), 200 readings at 200 stations": surface,
        "Prediction: 200 points": surface.predict(stations.points),
        "Estimates: 200 points": surface.left_out(),
        "stations, <Prediction": surface.leave_one_out()[0],
        "Residuals: 200 readings": core.LeaveOneOut().residuals(surface),
        "at 95%": surface.quantiles,
        "of 200 readings flagged": core.find_blunders(surface),
        "3 surveys, reference 'road'": core.level_surveys(stations, survey.kind, "road"),
        "Tile: rows 0:": next(core.grid_tiles(surface, spec)),
        "300 rows, x 18.5, y -34.25, columns 'lon', 'lat'": table,
        "'lon', 300 rows, real 18.5": table.columns[0],
        "20 columns by 30 rows, cells of 50 by 50, plain metres": dem,
        "GEOGCS": core.Dem(dem.heights, (0, 0.01, 0, 1, 0, -0.01), LONG_WKT),
        "400 stations": core.terrain_corrections(*np.full((3, 400), 100), dem, settings),
        "WGS 84, a plane at longitude 20": core.GroundFrame.around(LONG_WKT, [19, 21], [5, 5]),
        "its own coordinates in m": core.GroundFrame(LONG_WKT, crs_facts("EPSG:32630")),
        "50% to 100%": core.Progress().split(1, 1)[1],
    }


def test_each_result_says_what_it_is_in_300_characters(results):
    shown = {said: repr(result) for said, result in results.items()}
    assert [text for text in shown.values() if len(text) > 300 or "array(" in text] == []
    assert [text for said, text in shown.items() if said not in text] == []


def test_a_summary_gives_the_ranges():
    stations = Stations([480_000, 490_500.5], [5_040_000, 5_041_000], [979_812.3, -3.14159], 0.25)
    assert repr(stations) == (
        "<Stations: 2 readings, value -3.142 to 979800, variance 0.25, "
        "easting 480000 to 490500.5, northing 5040000 to 5041000>"
    )
    assert repr(core.Quantiles()) == "<Quantiles: k 1 at 68.27%, 1.96 at 95%, normal>"


@pytest.mark.filterwarnings("error")
def test_what_is_empty_or_unknown_can_be_shown():
    assert repr(Points([], [])) == "<Points: 0 points, no easting, no northing>"
    nothing = core.Prediction(*np.full((4, 3), np.nan))
    assert repr(nothing) == "<Prediction: 3 points, 3 NaN, no value, no std_error>"
