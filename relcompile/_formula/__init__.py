"""Closed forms: building them, and printing them as text, sympy, LaTeX and MathML."""
