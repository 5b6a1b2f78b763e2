"""Integral curves of ODEs: quadratures along symmetries, and the forms that their solutions take."""
