"""Turns docstrings into Markdown for the API reference. They are plain text with examples, and hold formulas."""

import re

import griffe


def _paragraph(text: str) -> str:
    if text.lstrip().startswith(">>>"):
        return f"```pycon\n{text}\n```"
    if text.startswith("    "):
        return text
    # Outside backticks, a star multiplies and brackets index.
    return re.sub(r"(`[^`]*`)|([*\[\]\\])", lambda match: match[1] or f"\\{match[2]}", text)


class PlainDocstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is not None:
            obj.docstring.value = "\n\n".join(map(_paragraph, obj.docstring.value.split("\n\n")))
