"""Writes certificates, by running the engines again with a recorder. Nothing here needs to be trusted."""

from diffalg.certificates.recording.interface import certify_case, certify_cases, system_statement
from diffalg.certificates.recording.symmetries import Search, search_statement
from diffalg.certificates.recording.writing import Statement

__all__ = ["Search", "Statement", "certify_case", "certify_cases", "search_statement", "system_statement"]
