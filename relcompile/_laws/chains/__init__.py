"""Markov chains, and their solvers. None subtracts, so the smallest results keep their digits."""
