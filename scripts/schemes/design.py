#!/usr/bin/env python3
"""Designs the stabilised fourth-order schemes, and prints their table.

    scripts/schemes/design.py > src/solvers/time/designed_tableaux.cpp

It needs NumPy and SciPy, and takes some minutes. The tests in tests/solvers/time check
the table without it.
"""

import sys
from collections.abc import Iterator

import numpy as np
from chain import Array, Chain, Stages
from programme import ESTIMATE_SHARE, Programme, improve
from short import Short

SHORT = [Short(6, 7, 0.15), Short(7, 10, 0.12)]

# Where the blocks end, and a shape to start from: the best of a few that were tried.
BLOCK_ENDS = np.array([0, 4, 8, 11, 14, 17]) / 17
FIRST_BLOCKS = [(1, 0, 1), (0.76, 0.14, 1), (0.36, 0, 1), (1, 0.25, 1.1), (1, 0, 1)]
FIRST = Chain((4, 4, 3, 3, 3), np.r_[np.log(57), np.ravel(FIRST_BLOCKS)])


def resized(chain: Chain, stages: int) -> Chain:
    lengths = np.diff(np.round(BLOCK_ENDS * stages))
    shape = chain.shape.copy()
    shape[0] += 2 * np.log(stages / sum(chain.lengths)) - 0.04
    return Chain(tuple(int(length) for length in lengths), shape)


def ending_on_time(chain: Chain) -> Chain:
    """Stretches all blocks by a hair, so that the last rates are those at the end."""
    shape = chain.shape.copy()
    shape[3::3] *= Stages(chain.rows(), chain.reach, 1).times[-2]
    return Chain(chain.lengths, shape)


def chains() -> Iterator[Chain]:
    middle = improve(FIRST, 30)[1]
    yield middle
    for sizes in ((14, 12), (20, 24, 29, 35, 42, 50, 60)):
        chain = middle
        for stages in sizes:
            chain = improve(resized(chain, stages), 30 if stages < 40 else 18)[1]
            yield chain


def table_entry(rows: Array, reach: float, weights: Array, share: float) -> str:
    """`share` is that of the fourth term of the Taylor series in the estimate."""
    result, error = weights
    stages = Stages(rows, reach, 16)
    print(
        f"{len(rows)} stages reach {reach:.1f}; fifth-order error "
        f"{np.linalg.norm(stages.fifth @ result - stages.exact_fifth):.4f}; "
        f"slaved error {abs(stages.slave @ result - 0.5).max():.3f}; "
        f"weights {abs(result).sum():.0f} and {abs(error).sum():.0f}",
        file=sys.stderr,
    )
    # From weights of the stages to shares of the moves between them.
    shares = [np.cumsum(row[::-1])[-2::-1] for row in weights]
    table = np.column_stack([rows, *shares])
    lines = ["  {" + ", ".join(f"{x:.17g}" for x in row) + "}," for row in table]
    ease = (ESTIMATE_SHARE / share) ** 0.25
    return "\n".join(
        [f"{{{np.floor(10 * reach) / 10}, {{", *lines, f"}}, {ease:.3g}}},"]
    )


def short_entry(short: Short) -> str:
    x = short.best(starts=20)
    return table_entry(short.rows(x), short.reach, short.weights(x).T, short.share)


def long_entry(chain: Chain) -> str:
    weights = np.array(Programme(chain, 16).weights())
    return table_entry(chain.rows(), chain.reach, weights, ESTIMATE_SHARE)


def main() -> None:
    print("// Written by scripts/schemes/design.py.\n")
    print('#include "solvers/time/tableau.hpp"\n\nnamespace warren {\n')
    print(
        "std::vector<Tableau> designed_tableaux() {\n  // clang-format off\n  return {"
    )
    for short in SHORT:
        print(short_entry(short))
    for chain in sorted(chains(), key=lambda chain: chain.reach):
        print(long_entry(ending_on_time(chain)))
    print("  };\n  // clang-format on\n}\n\n} // namespace warren")


if __name__ == "__main__":
    main()
