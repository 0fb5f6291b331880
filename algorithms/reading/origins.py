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

from ..places import Place, is_database, vector_tables

# The elements of a VRT file that name its sources, with the provider that would open each.
_VRT_SOURCES = {"SourceFilename": "gdal", "SourceDataset": "gdal", "SrcDataSource": "ogr"}
_LOOKUP = re.compile(r"(?i)\b(aggregate|get_feature|overlay_|raster_|layer_property)\w*\s*\(")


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
        expressions = map(layer.expressionField, range(layer.fields().count()))
        lookups = " ".join(filter(_LOOKUP.search, expressions))
        for other in project.mapLayers().values():
            if any(f"'{name}'" in lookups for name in (other.id(), other.name())):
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
    document = QDomDocument()
    document.setContent(path.read_bytes())
    for tag, provider in _VRT_SOURCES.items():
        elements = document.elementsByTagName(tag)
        for element in (elements.at(index).toElement() for index in range(elements.count())):
            source = Place.at(provider, element.text().strip().removeprefix("CSV:"))
            if source.path is None:
                continue
            if element.attribute("relativeToVRT", "0").lower() not in ("0", "no", "false", "off"):
                source = replace(source, path=path.parent / source.path)
            if provider == "ogr" and is_database(source.path):
                yield from _tables_read(element.parentNode().toElement(), source)
            else:
                yield source


def _tables_read(layer: Any, database: Place) -> Iterator[Place]:
    """By a VRT's layer: those in its query, or its source layer, or else its namesake."""
    texts = (layer.firstChildElement(tag).text() for tag in ("SrcSQL", "SrcLayer"))
    text = next(filter(None, texts), layer.attribute("name"))
    for table in vector_tables(database.path).values():
        if re.search(rf"(?i)(?<!\w){re.escape(table)}(?!\w)", text):
            yield replace(database, table=table)


def files_read_for(place: Place) -> set[Path]:
    """Those that GDAL lists for a raster or a VRT file, such as a header or a mosaic's tiles."""
    if place.path and (place.provider == "gdal" or place.path.suffix.lower() == ".vrt"):
        source = place.uri if place.provider == "gdal" else str(place.path)
        with suppress(RuntimeError, AttributeError):
            return {Path(name).resolve() for name in gdal.OpenEx(source).GetFileList() or ()}
    return set()
