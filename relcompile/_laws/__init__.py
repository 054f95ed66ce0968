"""The mathematics of laws, written once as terms for every evaluator and code target."""
