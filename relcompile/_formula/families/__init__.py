"""Formulas for all sizes of a family of systems."""
