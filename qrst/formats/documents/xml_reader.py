"""What the readers of GraphML and GEXF share: Expat, with errors that name the line.

NetworkX's readers expand entities, know no line numbers, refuse a mix of directed and undirected
edges, and merge arcs that repeat an id.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from qrst.formats.documents.document import Document
from qrst.formats.source import ENCODING_ADVICE
from qrst.model.errors import UnsupportedError

TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "integer", "long"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: text.lower() in ("true", "1"),
}

_TRUNCATED = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


class XmlReader(ABC):
    def __init__(self, document: Document) -> None:
        source = document.source
        self.source, self.document = source, document
        self._text: list[str] = []
        self._skipped_lines = source.line_at(source.data.index(b"<")) - 1
        self._parser = expat.ParserCreate("utf-8")

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Tags and the attributes' names are in lower case, and tags lack their namespace."""

    @abstractmethod
    def end(self, tag: str, text: str) -> None: ...

    def parse(self) -> None:
        parser, data = self._parser, self.source.data
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            parser.Parse(data[data.index(b"<") :], True)
        except expat.ExpatError as error:
            cause = f"not well-formed XML ({expat.ErrorString(error.code)})"
            if error.code in _TRUNCATED:
                cause = "the XML stops before its end: the file is truncated"
            elif _undecodable(data):
                cause += f"; {ENCODING_ADVICE}"
            line = min(error.lineno + self._skipped_lines, self.source.last_line)
            raise self.source.error(line, cause) from None

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _refuse_entity(self, name: str, *_: object) -> None:
        cause = f"XML entities ({name}) are refused: they can expand without limit or read files"
        raise self.source.error(self.line, cause, UnsupportedError)

    def required(self, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise self.source.error(self.line, f"this element has no {name}")
        return attributes[name]

    def choice(self, word: str, meanings: dict[str, bool]) -> bool:
        if word.strip().lower() not in meanings:
            raise self.source.error(self.line, f"{word!r} is neither {' nor '.join(meanings)}")
        return meanings[word.strip().lower()]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        if attributes and not "".join(attributes).islower():
            attributes = {name.lower(): value for name, value in attributes.items()}
        self.start(tag.rpartition(":")[2].lower(), attributes)

    def _end(self, tag: str) -> None:
        self.end(tag.rpartition(":")[2].lower(), "".join(self._text).strip())


def _undecodable(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return True
    return False
