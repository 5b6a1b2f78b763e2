"""The shapes of a certificate's data, and how the checker says no."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from diffalg.errors import CertificateError, DiffAlgError, TimeLimitError

FORMAT = "diffalg-certificate"
VERSION = 1

T = TypeVar("T")


def require(condition: Any, message: str) -> None:
    if not condition:
        raise CertificateError(message)


def brief(data: Any) -> str:
    if isinstance(data, list | dict):
        return "a list" if isinstance(data, list) else "an object"
    return "a long number" if isinstance(data, int) and data.bit_length() > 128 else f"{data!a:.40}"


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where a failure is. Data that the field cannot read, such as 1/0, is a fault of the certificate too."""
    try:
        yield
    except TimeLimitError:
        raise
    except DiffAlgError as error:
        raise CertificateError(f"{place}: {error}") from None
    except ZeroDivisionError:
        raise CertificateError(f"{place}: division by zero") from None


def members(data: Any, *names: str) -> list[Any]:
    """The values of an object that has exactly these keys."""
    if not isinstance(data, dict) or set(data) != set(names):
        raise CertificateError(f"expected an object with the keys {', '.join(names)}")
    return [data[name] for name in names]


def listed(data: Any, length: int | None = None, *, least: int = 0) -> list[Any]:
    if not isinstance(data, list):
        raise CertificateError(f"expected a list, not {brief(data)}")
    if len(data) < least or (length is not None and len(data) != length):
        raise CertificateError(f"expected a list of length {length or f'at least {least}'}, not {len(data)}")
    return data


def below(data: Any, bound: int) -> int:
    if type(data) is not int or not 0 <= data < bound:
        raise CertificateError(f"expected a whole number below {bound}, not {brief(data)}")
    return data


def item(items: Sequence[T], position: Any) -> T:
    return items[below(position, len(items))]


def name(data: Any) -> str:
    if not isinstance(data, str) or not data.isprintable() or not data[:1].isalpha():
        raise CertificateError(f"expected a name, not {brief(data)}")
    return data


def one_of(data: Any, *choices: str) -> str:
    if not isinstance(data, str) or data not in choices:
        raise CertificateError(f"expected one of {', '.join(choices)}, not {brief(data)}")
    return data


def rule_of(step: Any, *choices: str) -> str:
    require(isinstance(step, dict), "a step is an object")
    return one_of(step.get("rule"), *choices)


def require_dimension(claimed: Any, found: int | None) -> None:
    actual = "infinite" if found is None else found
    require(type(claimed) is type(actual) and claimed == actual, f"the dimension is {actual}, not {brief(claimed)}")
