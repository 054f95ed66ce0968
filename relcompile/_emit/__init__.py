"""Standalone evaluators in Python and C, from one neutral description."""
