"""The dict that results use for values by variable."""

from __future__ import annotations

from typing import Any, NoReturn

import sympy


class NameMap(dict[sympy.Expr, sympy.Expr]):
    """A read-only dict keyed by SymPy symbols or unknowns, which also answers to their names."""

    def _key(self, key: Any) -> Any:
        name = key if isinstance(key, str) else getattr(key, "name", None)
        return next((own for own in self if own.name == name), None)

    def __missing__(self, key: Any) -> sympy.Expr:
        if (own := self._key(key)) is None:
            raise KeyError(key)
        return self[own]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or self._key(key) is not None

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401 - this is `get`

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),), self.__dict__

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("results are read-only: make a copy with dict(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse
