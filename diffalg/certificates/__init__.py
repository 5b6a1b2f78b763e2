"""Certificates: `recording` writes them with the engines' help, and `checker` replays them without it."""

from diffalg.certificates.checker import Checked, check

__all__ = ["Checked", "check"]
