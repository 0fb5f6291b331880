"""From a file's bytes to numbered lines of text."""

from __future__ import annotations

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import IsogalError
from ..limits import MAX_LINE_LENGTH
from ..progress import SILENT, Progress
from .binary import refuse_binary
from .unpacking import Source, open_source
from .wording import quoted

Line = tuple[int, str]

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Each code page, the stricter codec of its everyday letters, and how a word of those looks.
_SCRIPTS = [
    ("cp1251", "cp1251", r"[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]+"),
    ("cp949", "euc_kr", r"[가-힣]+"),
    ("gb18030", "gb2312", r"[一-鿿（）]+"),
    ("cp932", "shift_jis", r"[ぁ-ヿ一-鿿（）]+"),
]
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
# Padding, the DOS end of file, and the marks left inside files that were joined.
_INVISIBLE = re.compile("[\0\x1a\ufeff\u200b]")
_SAMPLE = 1_000_000


@dataclass(frozen=True)
class TextFile:
    content: bytes
    encoding: str

    def lines(self, progress: Progress) -> Iterator[Line]:
        """The lines that are not blank, with their numbers in the file."""
        raw = io.BytesIO(self.content)
        errors = "surrogateescape" if self.encoding == "utf-8" else "replace"
        text = io.TextIOWrapper(raw, self.encoding, errors)
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_LENGTH + 1), ""), 1):
            if len(line) > MAX_LINE_LENGTH:
                raise IsogalError(
                    f"Line {number} is longer than the limit of {MAX_LINE_LENGTH:,} characters. "
                    "Give a text table with one station on each line."
                )
            if number % 5000 == 0:
                progress.update(raw.tell() / len(self.content))
            if not line.isascii():
                line = unicodedata.normalize("NFC", line.translate(_STRAY_BYTES))
            line = _INVISIBLE.sub("", line).rstrip("\n")
            if line.strip():
                yield number, line


def open_text(
    path: Path | Source | None = None,
    encoding: str | None = None,
    progress: Progress = SILENT,
    source: Source | None = None,
) -> TextFile:
    """A text file, by its `path` or as a `source` that is already read; either may come first.

    `encoding` is a name such as "cp1250". Without one, it is recognised.
    """
    given = source or path
    if given is None:
        raise IsogalError("No text was given. Give a file's path.")
    source = given if isinstance(given, Source) else open_source(given, progress)
    content = source.content
    refuse_binary(source.name, content, _marked(content))
    if encoding:
        return TextFile(content, _checked(content, encoding))
    encoding = _marked(content) or _unmarked(content, progress)
    progress.note(f"Encoding: {encoding}.")
    return TextFile(content, encoding)


def _checked(content: bytes, encoding: str) -> str:
    try:
        content.decode(encoding)
        next(io.TextIOWrapper(io.BytesIO(content), encoding, "replace"), "")
    except LookupError as error:
        raise IsogalError(
            f"`encoding` {quoted(encoding)} is not known. Give a name such as utf-8, cp1250 or gbk."
        ) from error
    except ValueError as error:
        raise IsogalError(
            f"The file is not in {encoding} ({error}). Give another `encoding`, or leave it blank."
        ) from error
    return encoding


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if unmarked := re.match(rb"((?:[^\0]\0{3}){4})|(?:\0{3}[^\0]){4}", content):
        return "utf-32-le" if unmarked[1] else "utf-32-be"
    # Digits in UTF-16 have a zero in every other byte.
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _unmarked(content: bytes, progress: Progress) -> str:
    if content.isascii():
        return "utf-8"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", 0, error.start) + 1
        encoding = _code_page(content[max(start - _SAMPLE, 0) : error.start + _SAMPLE])
        sample = content[start : start + 200].splitlines()[0].decode(encoding, "replace")
        progress.warn(
            f"The file is not wholly Unicode and does not name its code page. Read as {encoding}, "
            f"a line is {quoted(sample)}. If its letters are wrong, set `encoding`."
        )
        return encoding
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """The code page in which the bytes look most like words. Numbers read the same in all."""
    as_unicode = sample.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_unicode)) > as_unicode.count("\ufffd"):
        return "utf-8"
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Accented Latin letters stand alone or in pairs; other scripts fill whole words.
    if all(len(run) <= 2 for run in runs) and not re.search(rb"(?:[\x81-\x9f][@-~]){2}", sample):
        return "cp1252"

    def likeness(script: tuple[str, str, str]) -> float:
        words = re.findall("[^\0-\x7f]+", sample.decode(script[1], "replace"))
        return sum(bool(re.fullmatch(script[2], word)) for word in words) / max(len(words), 1)

    best = max(_SCRIPTS, key=likeness)
    return best[0] if likeness(best) > 0.5 else "cp1252"
