"""The values of a system's parts: their laws resolved, and evaluated for the circuit."""
