"""Formulas in the rates: curves of Markov blocks, the MTTF, and the steady state."""
