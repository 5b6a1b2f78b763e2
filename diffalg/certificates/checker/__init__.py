"""The checker. It replays a certificate, makes no search, and imports no completion, splitting or integration."""

from diffalg.certificates.checker.report import Checked, check

__all__ = ["Checked", "check"]
