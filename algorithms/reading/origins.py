"""What an input is made from, however deeply, so that no output replaces any of it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProject, QgsVectorLayer, QgsVirtualLayerDefinition
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtXml import QDomDocument

from ..places import Place, files_of, is_database, vector_tables

# The elements of a VRT file that name its sources, with the provider that would open each.
_VRT_SOURCES = {"SourceFilename": "gdal", "SourceDataset": "gdal", "SrcDataSource": "ogr"}


def layer_places(layer: Any) -> Iterator[Place]:
    """Its own, and those of the layers that it joins or queries. On the layer's own thread."""
    layers = [layer]
    for one in layers:
        yield Place.of(one)
        layers += [other for other in _layers_used_by(one) if other and other not in layers]
        if one.providerType() == "virtual":
            for part in _virtual_parts(one):
                if not part.isReferenced():
                    yield Place.at(part.provider(), part.source())


def _layers_used_by(layer: Any) -> Iterator[Any]:
    project = layer.project() or QgsProject.instance()
    yield from (project.mapLayer(needed.layerId()) for needed in layer.dependencies())
    if isinstance(layer, QgsVectorLayer):
        yield from (join.joinLayer() for join in layer.vectorJoins())
        # A virtual field may look values up in a layer, which it names in quotes.
        expressions = " ".join(map(layer.expressionField, range(layer.fields().count())))
        for other in project.mapLayers().values():
            if any(f"'{name}'" in expressions for name in (other.id(), other.name())):
                yield other


def _virtual_parts(layer: Any) -> list[Any]:
    url = QUrl.fromEncoded(layer.source().encode())
    return list(QgsVirtualLayerDefinition.fromUrl(url).sourceLayers())


def with_vrt_sources(place: Place) -> list[Place]:
    """The place, and if it is a VRT file, its sources and theirs."""
    places, opened = [place], set()
    for one in places:
        if one.path and one.path.suffix.lower() == ".vrt" and one.path.resolve() not in opened:
            opened.add(one.path.resolve())
            with suppress(OSError):
                places += _vrt_sources(one.path)
    return places


def _vrt_sources(path: Path) -> Iterator[Place]:
    document, content = QDomDocument(), path.read_bytes()
    document.setContent(content)
    for tag, provider in _VRT_SOURCES.items():
        elements = document.elementsByTagName(tag)
        for element in (elements.at(index).toElement() for index in range(elements.count())):
            source = Place.at(provider, element.text().strip().removeprefix("CSV:"))
            if source.path is None:
                continue
            if element.attribute("relativeToVRT", "0").lower() not in ("0", "no", "false", "off"):
                source = replace(source, path=path.parent / source.path)
            if provider == "ogr" and is_database(source.path):
                # A table may be named as the layer, or anywhere in a query.
                text = content.decode(errors="replace")
                for table in vector_tables(source.path).values():
                    if re.search(rf"(?i)(?<![\w.]){re.escape(table)}(?!\w|\.gpkg)", text):
                        yield replace(source, table=table)
            else:
                yield source


def input_files(place: Place) -> set[Path]:
    """Its files, with all that GDAL reads for it and those of its sources."""
    if place.path is None:
        return set()
    paths = [one.path.resolve() for one in with_vrt_sources(place) if one.path]
    found = {file for path in paths for file in files_of(path)}
    if place.provider == "gdal" or place.path.suffix.lower() == ".vrt":
        source = place.uri if place.provider == "gdal" else str(place.path)
        with suppress(RuntimeError, AttributeError):
            found.update(Path(name).resolve() for name in gdal.OpenEx(source).GetFileList() or ())
    return found
