"""The errors of both packages."""

__all__ = [
    "CertificateError",
    "DiffAlgError",
    "InconsistentError",
    "InputError",
    "LimitError",
    "UnsupportedError",
]


class DiffAlgError(Exception):
    """Base of every error that `diffalg` and `symmetry` raise on purpose."""


class InputError(DiffAlgError):
    """The input is malformed or ambiguous."""


class InconsistentError(DiffAlgError):
    """The system has no solution."""


class UnsupportedError(DiffAlgError):
    """The input has a meaning, but we cannot give an answer that is sure to be right."""


class LimitError(DiffAlgError):
    """A time limit or a size limit was reached."""


class CertificateError(DiffAlgError):
    """A certificate is malformed or does not prove its claim."""
