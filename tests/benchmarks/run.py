"""Print every speed comparison: python tests/benchmarks/run.py [NAME ...] [--scales 1 10]"""

import argparse

from comparisons import COMPARISONS
from harness import best_time, peak_megabytes
from streaming import print_streaming


def main():
    named = [*COMPARISONS, "streaming"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(named))
    parser.add_argument("--scales", nargs="+", type=int, default=[1, 10])
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(named):
        parser.error(f"no comparison named {', '.join(unknown)}; choose from {', '.join(named)}")
    names = arguments.names or named
    if compared := [name for name in names if name in COMPARISONS]:
        print_comparisons(compared, arguments.scales)
    if "streaming" in names:
        print()
        print_streaming()


def print_comparisons(names, scales):
    print("| Comparison | Size | Ours (s) | Peak (MB) | Against | Ratio | Target | Met |\n" + "|---" * 8 + "|")
    for name in names:
        for scale in scales:
            try:
                case = COMPARISONS[name](scale)
            except ImportError as error:
                print(f"| {name} | skipped: {error.name} is not installed (see docs/speed.md) |")
                break
            if scale == scales[0]:
                case.ours()  # compile
            ours, reference = best_time(case.ours), best_time(case.reference)
            if case.speed_up:
                verdict = f"{reference / ours:.1f}× as fast", f"≥ {case.speed_up:g}", reference / ours >= case.speed_up
            else:
                verdict = f"{ours / reference:.2g}× the time", f"≤ {case.at_most:g}", ours / reference <= case.at_most
            cells = name, f"×{scale}", f"{ours:.3g}", f"{peak_megabytes(case.ours):.0f}", case.against, *verdict[:2]
            print("| " + " | ".join([*cells, "yes" if verdict[2] else "NO"]) + " |", flush=True)


if __name__ == "__main__":
    main()
