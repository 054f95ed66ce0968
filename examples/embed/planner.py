"""Uses a generated module on a machine without relcompile. Make the module beside this file with

relcompile compile station.rel --system pumping
"""

import pumping

# How good must the pumps be, for the station to last a year with probability 0.99?
low, high = 0.0, 1.0
for _ in range(60):
    rate = (low + high) / 2
    low, high = (rate, high) if pumping.reliability_at(8760, rate=rate) > 0.99 else (low, rate)
print(f"at most {low:.4g} failures an hour")
