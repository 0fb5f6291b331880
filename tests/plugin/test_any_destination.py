"""Whatever is there, wherever outputs go and whatever fails: only the outputs change."""

import random
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from output_support import add_raster, files_limited_to, predict, quick_map, sql, table
from qgis.core import QgsProcessingException
from qgis_support import Log, opened, raster, saved, survey

THEIRS = {
    "table": lambda folder: saved(survey(5), folder / "m.gpkg", "roads"),
    "raster table": lambda folder: add_raster(folder / "m.gpkg", "dem"),
    "old table": lambda folder: predict(table(folder / "m.gpkg", "out")),
    "old sqlite": lambda folder: predict(table(folder / "m.sqlite", "out")),
    "other database": lambda folder: predict(table(folder / "o.gpkg", "out")),
    "shapefile": lambda folder: saved(survey(5), folder / "m.shp"),
    "old grid": lambda folder: quick_map(OUTPUT=folder / "m.tif"),
    "text": lambda folder: (folder / "m.dat").write_text("1 2 3"),
    "header": lambda folder: (folder / "m.hdr").write_text("ENVI"),
    "style": lambda folder: (folder / "m.qml").write_text("<qgis>mine</qgis>"),
}
# What each destination may change besides a style of ours: files, or a file and its table.
GRIDS = {"n.asc": [], "m.tif": ["m.tif"], "m.bil": [], "m.gpkg": []}
TABLES = {
    "m.gpkg|layername=out": [("m.gpkg", "out")],
    "m.gpkg|layername=new": [],
    "n.gpkg": [],
    "o.gpkg|layername=out": [("o.gpkg", "out")],
    "m.sqlite|layername=out": [("m.sqlite", "out")],
    "m.sqlite|layername=new": [],
}
LAYERS = {
    **TABLES,
    "m.shp": ["m.shp", "m.shx", "m.dbf", "m.prj", "m.cpg"],
    **dict.fromkeys(["m.dbf", "m.tab", "m.csv", "n.geojson"], ()),
    **dict.fromkeys(["m.gpkg", "m.gpkg|layername=dem", "m.gpkg|layername=stations"], ()),
}
CATALOGUES = ("gpkg_", "sqlite_", "geometry_columns", "spatial_ref_sys", "layer_styles")
FAULTS = {"move": 7, "disk": 20_000, "guard": 2, "cancel": 3, "": 1}  # and how many ways each has


def state_of(folder):
    """Each file's bytes, and for a database each table's definition and rows."""
    state = {}
    for path in folder.iterdir():
        if path.suffix not in (".gpkg", ".sqlite"):
            state[path.name] = path.is_file() and path.read_bytes()
            continue
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT name, sql FROM sqlite_master WHERE type = 'table'"
            for name, definition in database.execute(query).fetchall():
                rows = database.execute(f'SELECT * FROM "{name}"').fetchall()
                # The first lists what exists; a CRS stays known once a table has used it.
                if name == "gpkg_contents":
                    listed = (row for row in rows if row[0] != "layer_styles")
                    state.update({(path.name, row[0], name): row for row in listed})
                elif not name.startswith(CATALOGUES):
                    state[path.name, name] = definition, rows
    return state


def may_change(key, allowed, before):
    if isinstance(key, str):
        ours = {".qml": b"isogal", ".qmd": b"Isogal record"}.get(key[-4:])
        return key in allowed or (ours is not None and ours in before[key])
    name = key[1].removeprefix("rtree_").split("_")[0]
    return (key[0], name) in allowed


class Saboteur(Log):
    """Brings about a fault once the work is done, as the outputs are about to be put in place."""

    def __init__(self, fault, folder, held):
        super().__init__()
        self.fault, self.folder, self.held = fault, folder, held
        self.patch = held.enter_context(pytest.MonkeyPatch.context())

    def arm(self):
        kind, amount = self.fault
        if kind == "disk":
            largest = max(path.stat().st_size for path in self.folder.glob("*.gpkg"))
            self.held.enter_context(files_limited_to(largest + amount))
        elif kind == "guard":
            for path in self.folder.glob("*.gpkg"):
                action = "BEGIN SELECT RAISE(ABORT, 'protected'); END"
                when = (
                    "WHEN new.table_name LIKE 'isogal%'"
                    if amount
                    else "WHEN old.table_name = 'out'"
                )
                moment = "INSERT" if amount else "DELETE"
                sql(path, f"CREATE TRIGGER guard BEFORE {moment} ON gpkg_contents {when} {action}")
        else:
            replace, moves = Path.replace, iter(range(10**6))

            def faulty(source, target):
                if next(moves) == amount:
                    if kind == "move":
                        raise PermissionError(13, "in use")
                    self.cancel()
                return replace(source, target)

            self.patch.setattr(Path, "replace", faulty)


@pytest.mark.parametrize("seed", range(60))
def test_only_the_outputs_change_and_all_or_none_do(tmp_path, seed):
    from isogal.algorithms import job

    folder, draw = tmp_path, random.Random(seed)
    saved(survey(40), folder / "m.gpkg", "stations")
    for furnish in THEIRS.values():
        if draw.random() < 0.6:
            furnish(folder)
    # The harmless ones are likelier, or most runs would be refused before a fault met them.
    (grid,) = draw.choices(list(GRIDS), [8, 8, 2, 1])
    layers = [draw.choice(list(TABLES)), draw.choice(list(LAYERS))]
    draw.shuffle(layers)
    kind = draw.choice(list(FAULTS))
    fault = kind and (kind, draw.randrange(FAULTS[kind]))
    before, commit = state_of(folder), job.commit
    outputs = dict(zip(("OUTPUT", "OUTPUT_CONTOURS", "OUTPUT_RESIDUALS"), (grid, *layers)))
    with ExitStack() as held:
        log = Saboteur(fault, folder, held)
        if fault:
            log.patch.setattr(job, "commit", lambda *given: log.arm() or commit(*given))
        try:
            paths = {name: folder / value for name, value in outputs.items()}
            results = quick_map(log=log, INPUT=f"{folder}/m.gpkg|layername=stations", **paths)
        except QgsProcessingException as error:
            assert "Traceback" not in str(error)
            results = None
    after = state_of(folder)
    if results is None:
        assert after == before and (fault or not log.steps)
    else:
        allowed = [*GRIDS[grid], *LAYERS[layers[0]], *LAYERS[layers[1]]]
        changed = [key for key in before if after.get(key) != before[key]]
        assert all(may_change(key, allowed, before) for key in changed), changed
        assert not [key for key in after if "isogal" in str(key)]
        assert raster(results["OUTPUT"])[0].size > 300
        assert opened(results["OUTPUT_RESIDUALS"]).featureCount() == 40
        assert "level" in opened(results["OUTPUT_CONTOURS"]).fields().names()
