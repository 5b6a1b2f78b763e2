"""Text and SymPy objects, in and out."""

from diffalg.notation.namemap import NameMap
from diffalg.notation.printing import Printable, abridged, latex, latex_lines, latex_text, text
from diffalg.notation.reader import read_expression, read_expressions
from diffalg.notation.roles import Roles
from diffalg.notation.source import decode
from diffalg.notation.system import System, as_system, declared_names, fresh_name, fresh_names, jet_space

__all__ = [
    "NameMap",
    "Printable",
    "Roles",
    "System",
    "abridged",
    "as_system",
    "declared_names",
    "decode",
    "fresh_name",
    "fresh_names",
    "jet_space",
    "latex",
    "latex_lines",
    "latex_text",
    "read_expression",
    "read_expressions",
    "text",
]
