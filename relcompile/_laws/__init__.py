"""The mathematics of laws, written once as terms for every evaluator and code target."""

# Terms can be made only of declared operations. This declares the table's, and then the laws.
from . import catalogue as catalogue
