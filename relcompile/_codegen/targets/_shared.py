"""The operations that C, Python and JavaScript spell alike. Each has its own of the functions."""

ARITHMETIC = {"+": "({0} + {1})", "-": "({0} - {1})", "*": "({0} * {1})", "neg": "(-{0})"}
OF_MATHS_LIBRARIES = ("floor", "sqrt", "sin", "cos", "atan", "exp", "expm1", "log", "log1p")
CALLS = {
    "times": "times({0}, {1})",
    "min": "least({0}, {1})",
    "max": "greatest({0}, {1})",
    "if_less": "if_less({0}, {1}, {2}, {3})",
    "down": "down({0}, {data})",
    "up": "up({0}, {data})",
    "since_test": "since_test({0}, {1}, {2})",
}
