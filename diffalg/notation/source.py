"""Text to be read, with errors that point into it, and the one place where files are decoded."""

from __future__ import annotations

import codecs
from dataclasses import dataclass

from diffalg.errors import DiffAlgError, InputError, LimitError
from diffalg.limits import MAX_CHARACTERS

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends.

    The signs of Windows-1252 that equations use are the same in the other Western code pages. Its
    accented letters, which are Greek or Cyrillic elsewhere, are refused by the reader.
    """
    if len(data) > 4 * MAX_CHARACTERS:
        raise LimitError(f"the input is past the limit of {MAX_CHARACTERS} characters")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) * 4 > len(data):
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"the file is not valid {encoding.upper()} at byte {error.start}") from None
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


@dataclass(frozen=True)
class Source:
    text: str
    label: str = ""  # such as "equation 2"

    def error(self, message: str, at: int, kind: type[DiffAlgError] = InputError) -> DiffAlgError:
        """An error whose one line names the cause, the place and the text around it."""
        start = self.text.rfind("\n", 0, at) + 1
        end = self.text.find("\n", at)
        line = self.text[start : len(self.text) if end < 0 else end]
        column = at - start
        excerpt = ("..." if column > 30 else "") + line[max(column - 30, 0) : column + 30].strip()
        excerpt = "".join(c if c.isprintable() else " " for c in excerpt) + ("..." if len(line) > column + 30 else "")
        number = f"line {self.text.count(chr(10), 0, at) + 1}" if "\n" in self.text.strip() else ""
        place = ", ".join(filter(None, [self.label, number, f"column {column + 1}"]))
        return kind(f"{message} (at {place}: {excerpt})")
