"""The arithmetic of Go's internal/numeric, to the bit. A model was trained with it, and so must act with it."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

TABLE_BITS = 11
TABLE_SIZE = 1 << TABLE_BITS
LOG2_TABLE = np.log2(1 + np.arange(TABLE_SIZE) / TABLE_SIZE).astype(np.float32)
EXP2_TABLE = np.exp2(np.arange(TABLE_SIZE) / TABLE_SIZE).astype(np.float32)
# The layout of a float32.
FRACTION_BITS = 23
EXPONENT_BIAS = 127
# This keeps a power of two well inside a float32.
LARGEST_EXPONENT = 100
LOG2_E = np.float32(math.log2(math.e))

WORD = 1 << 64
PCG_MULTIPLIER = 2549297995355413924 * WORD + 4865540595714422341
PCG_INCREMENT = 6364136223846793005 * WORD + 1442695040888963407
DXSM_MULTIPLIER = 0xDA942042E4DD58B5


def log2(x: Floats) -> Floats:
    """Looks up the leading bits of the fraction in a table."""
    bits = x.view(np.int32)
    exponent = (bits >> FRACTION_BITS) - EXPONENT_BIAS
    leading = (bits >> (FRACTION_BITS - TABLE_BITS)) % TABLE_SIZE
    return exponent.astype(np.float32) + LOG2_TABLE[leading]


def exp(x: Floats) -> Floats:
    return exp2(x * LOG2_E)


def exp2(x: Floats) -> Floats:
    """Looks up the fraction of the power in a table."""
    power = np.clip(x, -LARGEST_EXPONENT, LARGEST_EXPONENT)
    steps = (power * TABLE_SIZE).astype(np.int32)
    result: Floats = np.ldexp(EXP2_TABLE[steps % TABLE_SIZE], steps >> TABLE_BITS)
    return result


def splitmix(x: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The output function of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014)."""
    x = x + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> np.uint64(31)


class PCG:
    """The generator of Go's math/rand/v2. NumPy's PCG64DXSM has another multiplier, and so another stream."""

    def __init__(self, state: int) -> None:
        self._state = state

    def seed(self, seed: int) -> None:
        high = splitmix(np.array([seed % WORD], dtype=np.uint64))[0]
        self._state = int(high) * WORD + 1

    def _next(self) -> int:
        self._state = (self._state * PCG_MULTIPLIER + PCG_INCREMENT) % WORD**2
        high, low = divmod(self._state, WORD)
        high = (high ^ high >> 32) * DXSM_MULTIPLIER % WORD
        return (high ^ high >> 48) * (low | 1) % WORD

    def below(self, n: int) -> int:
        """Draws from 0 to n - 1, as IntN does: by a mask, or by Lemire's multiplication."""
        if n.bit_count() == 1:
            return self._next() % n
        while True:
            high, low = divmod(self._next() * n, WORD)
            if low >= WORD % n:
                return high
