"""Estimating the score from some of the mutants."""

from __future__ import annotations

import math
from collections.abc import Collection

from tools.mutation.mutants import Mutant, digest

_Z = 1.959964  # for 95% confidence


def sample(mutants: Collection[Mutant], size: int, seed: int) -> list[Mutant]:
    """A simple random sample, in the given order. It goes by id, so an edit elsewhere changes little of it."""
    chosen = set(sorted(mutants, key=lambda mutant: digest(str(seed), mutant.id))[:size])
    return [mutant for mutant in mutants if mutant in chosen]


def interval(caught: int, size: int) -> tuple[float, float]:
    """Wilson's score interval. It ignores that the population is finite, so it errs on the wide side."""
    middle = caught + _Z**2 / 2
    reach = _Z * math.sqrt(caught * (size - caught) / size + _Z**2 / 4)
    return max(0.0, (middle - reach) / (size + _Z**2)), min(1.0, (middle + reach) / (size + _Z**2))
