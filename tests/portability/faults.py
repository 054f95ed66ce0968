"""Constructs that are right on one toolchain and wrong on another, to put into generated C.

A self-test is only worth running on a target if it fails with these.
"""

import re


def _with_body(source: str, function: str, body: str) -> str:
    pattern = rf"^(static [\w ]+ {function}\([^{{]*\{{\n).*?^\}}"
    changed, count = re.subn(pattern, rf"\1{body}\n}}", source, flags=re.M | re.S)
    assert count == 1, function
    return changed


def cancelling_products(source: str) -> str:
    """Leaves a remainder if one product is fused or wide, and a batch then gives NaN."""
    return _with_body(source, "fault_of", "return fabs(p * q) - p * q;")


def double_doubles(source: str) -> str:
    """The usual pairs of doubles, which need a fused fma and every sum rounded to a double."""
    gate = """
    const double x = a[0] * b[0], y = c[0] * d[0], sum = x + y, taken = sum - x;
    const double rest = (x - (sum - taken)) + (y - taken) +
                        (fma(a[0], b[0], -x) + (a[0] * b[1] + a[1] * b[0])) +
                        (fma(c[0], d[0], -y) + (c[0] * d[1] + c[1] * d[0]));
    to[0] = sum + rest;
    to[1] = rest - (to[0] - sum);
    (void)head;"""
    return _with_body(_with_body(source, "head", "return x;"), "wide_gate", gate)


def unguarded(source: str) -> str:
    """Without what stops or undoes -ffast-math."""
    return re.sub(r"^#(error|pragma) .*", "", source, flags=re.M)
