"""How often the life and half-life loop of a simulated rig log are recovered.

    python -m benchmarks.rig_lives [--first 5000] [--logs 600]

Right is the true outcome, the life within 2% or two cycles, and the load range within 3%.
"""

import argparse
from collections import Counter

import fitlab
from tests.reduction.rig.simulated_rig import simulate

# These say nothing of the life: a dwell with no noise is flat, and a runout is always pointed out.
USUAL = {"clipped-channel", "no-failure"}


def verdict(seed: int) -> str:
    test = simulate(seed)
    result = getattr(fitlab, test.job)(test.log)
    found = result.to_dict()
    right = (
        found["runout"] != test.failed
        and abs(found["cycles"] - test.life) <= max(0.02 * test.life, 2)
        and abs(found["force_range"] / 1e3 / test.load_range[test.life // 2] - 1) <= 0.03
    )
    cautions = {notice.code for notice in result.warnings if notice.level == "caution"} - USUAL
    return "right" if right else f"wrong, with {', '.join(sorted(cautions)) or 'no caution'}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--first", type=int, default=5000, help="seed")
    parser.add_argument("--logs", type=int, default=600)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.logs)
    for words, count in Counter(map(verdict, seeds)).most_common():
        print(f"{count:6} {words}")


if __name__ == "__main__":
    main()
