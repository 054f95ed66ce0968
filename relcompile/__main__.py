"""`python -m relcompile`."""

from ._cli import main

main(prog_name="relcompile")
