"""The XML files inside an .xlsx or .ods workbook, read as streams.

The parser is expat. Document type declarations are refused, so a file can neither define entities
that expand nor refer to other files. No spreadsheet program writes one.
"""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from xml.parsers import expat

from ..progress import Progress

Attributes = dict[str, str]

_CHUNK = 1 << 18
# Far beyond any workbook. They bound the memory that a damaged one can take.
_DEEPEST_NESTING, _LONGEST_TAG, _MOST_ELEMENTS = 200, 1 << 24, 1_000_000


@lru_cache(maxsize=1024)
def local_name(name: str) -> str:
    """The name without its namespace prefix, which each program chooses for itself."""
    return name.rpartition(":")[2]


def by_local_name(attributes: Attributes) -> Attributes:
    return dict(zip(map(local_name, attributes), attributes.values()))


@dataclass(frozen=True)
class Handlers:
    """What to call where an element starts and ends, by its local name."""

    starts: Mapping[str, Callable[[Attributes], object]]
    ends: Mapping[str, Callable[[], object]] = field(default_factory=dict)
    # Elements to pass over, with all that they contain.
    skipped: Collection[str] = ()
    # The parser appends all text here, and the handlers empty it.
    text: list[str] = field(default_factory=list)


class Parts:
    """A workbook's files. Damage raises `ValueError`."""

    def __init__(self, archive: zipfile.ZipFile, progress: Progress) -> None:
        self.archive, self.progress = archive, progress
        self.members = {_key(member.filename): member for member in archive.infolist()}
        self.size, self.done = sum(member.file_size for member in archive.infolist()), 0

    def __contains__(self, path: str) -> bool:
        return _key(path) in self.members

    def parse(self, path: str, handlers: Handlers) -> None:
        if path not in self:
            raise ValueError(f"{path} is missing")
        parser, position, parsed = _parser(handlers), 0, 0
        try:
            for chunk in self._chunks(path):
                parser.Parse(chunk)
                position, self.done = position + len(chunk), self.done + len(chunk)
                parsed = max(parsed, parser.CurrentByteIndex)  # -1 while expat waits for more
                if position - parsed > _LONGEST_TAG:
                    raise ValueError("a tag is too long")
                self.progress.update(min(self.done / self.size, 1))
            parser.Parse(b"", True)
        except (expat.ExpatError, ValueError, LookupError, OverflowError) as error:
            raise ValueError(f"{path}: {error}") from error

    def elements(self, path: str, name: str, skipped: Collection[str] = ()) -> list[Attributes]:
        """The attributes of each element called `name`; none if the file is absent."""
        found: list[Attributes] = []

        def add(attributes: Attributes) -> None:
            if len(found) == _MOST_ELEMENTS:
                raise ValueError(f"it has too many {name} elements")
            found.append(by_local_name(attributes))

        if path in self:
            self.parse(path, Handlers({name: add}, skipped=skipped))
        return found

    def _chunks(self, path: str) -> Iterator[bytes]:
        try:
            with self.archive.open(self.members[_key(path)]) as stream:
                while chunk := stream.read(_CHUNK):
                    yield chunk
        except Exception as error:  # The decompressors' errors have no family in common.
            raise ValueError("it cannot be unpacked") from error


def _key(path: str) -> str:
    return path.replace("\\", "/").lstrip("/").lower()


class _ByFullName(dict[str, Any]):
    """Handlers by an element's name with its prefix, which is removed only once for speed."""

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, self.get(local_name(name)))


def _parser(handlers: Handlers) -> expat.XMLParserType:
    depth = skipped_depth = kept_text = 0

    def skip(_: Attributes) -> None:
        nonlocal skipped_depth, kept_text
        skipped_depth, kept_text = depth, len(handlers.text)

    starts = _ByFullName({**dict.fromkeys(handlers.skipped, skip), **handlers.starts})
    ends = _ByFullName(handlers.ends)

    def start(name: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST_NESTING:
            raise ValueError("elements are nested too deeply")
        if (handler := starts[name]) and not skipped_depth:
            handler(attributes)

    def end(name: str) -> None:
        nonlocal depth, skipped_depth
        if not skipped_depth:
            if handler := ends[name]:
                handler()
        elif depth == skipped_depth:
            skipped_depth = 0
            del handlers.text[kept_text:]
        depth -= 1

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_declaration
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = handlers.text.append
    return parser


def _refuse_declaration(*_: object) -> None:
    raise ValueError("it has a DOCTYPE declaration, which is not safe to follow")
