"""The audit of claims typed from a paper, one problem or a whole catalogue."""

from symmetry.verification.interface import verify
from symmetry.verification.report import Finding, Report

__all__ = ["Finding", "Report", "verify"]
