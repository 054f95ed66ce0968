"""How far are the usual simplified formulas for PFDavg from the exact value?

They are those of IEC 61508-6, annex B, which assume that a channel seldom fails between two tests.
Run it with: python simplified.py
"""

import relcompile

INTERVAL, MTTR, BETA, BETA_D = 8760, 8, 0.1, 0.05


def simplified(architecture: str, du: float, dd: float) -> float:
    def down_time(failures: int) -> float:
        return (du * (INTERVAL / (failures + 1) + MTTR) + dd * MTTR) / (du + dd)

    alone = (1 - BETA) * du + (1 - BETA_D) * dd
    common = BETA * du * (INTERVAL / 2 + MTTR) + BETA_D * dd * MTTR
    return {
        "1oo1": (du + dd) * down_time(1),
        "2oo2": 2 * (du + dd) * down_time(1),
        "1oo2": 2 * alone**2 * down_time(1) * down_time(2) + common,
        "2oo3": 6 * alone**2 * down_time(1) * down_time(2) + common,
        "1oo3": 6 * alone**3 * down_time(1) * down_time(2) * down_time(3) + common,
    }[architecture]


def exact(architecture: str, du: float, dd: float) -> float:
    common = "" if architecture in ("1oo1", "2oo2") else f", {BETA}, {BETA_D}"
    call = f"Safety{architecture}({du}, {dd}, {INTERVAL}, {MTTR}{common})"
    system = relcompile.loads(f'import "bank.rel"\nsystem s = {call}')["s"]
    return system.steady_state(unavailability=True)


def main() -> None:
    print("      lambda_du  exact     simplified  too high by")
    for architecture in ("1oo1", "2oo2", "1oo2", "2oo3", "1oo3"):
        for rate in (2.5e-7, 2.5e-6, 2.5e-5):
            true, usual = exact(architecture, rate, rate), simplified(architecture, rate, rate)
            print(f"{architecture}  {rate:<9}  {true:.2e}  {usual:.2e}    {usual / true - 1:.1%}")


if __name__ == "__main__":
    main()
