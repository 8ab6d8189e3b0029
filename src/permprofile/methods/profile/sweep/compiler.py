"""The compiler from a plan's sweep equations to a program for cpp/sweep/sweep.cpp.

An equation is Σ_p weight(p) Σ_q f(p, q). The weights become a program of scans, and the integrands
become passes over the points, unless the fused kernel has them all.
"""

import collections
import functools

import numpy as np

from permprofile import native
from permprofile.exact.integers import WORD_LIMIT
from permprofile.formulas.notation import Formula, degree, product, read_equation, uses_weights
from permprofile.formulas.scans import compile_scans
from permprofile.methods.profile.sweep.limbs import FLOATS, WORDS, Arithmetic, Precision
from permprofile.methods.profile.sweep.passes import Pass
from permprofile.methods.profile.sweep.products import Sums, emit_products
from permprofile.native.programs import SweepProgram
from permprofile.support.lazy import ForkSafeLock

_COMPILING = ForkSafeLock()
MAX_FUSED_POINTS = 2**23
MOST_POINTS_IN_WORDS = {6: 11_264, 7: 960}  # by k. Beyond, words need limbs, and floats win.
# In floats, this many tiles stay below 2⁶⁰, so that any weight of a pivot may multiply them. In
# words n is small, and so are the weights.
_MOST_TILES = 500
_ALWAYS_WITHOUT_LIMBS = 640
_FUSED_FACTORS = ["X(1)", "D(1)"]


def compile_sweep(
    equations: tuple[Formula, ...], n: int, precision: Precision | None = None
) -> SweepProgram:
    """A program for some equations that is exact up to n points, by default in the quickest type.

    With weights of up to 2 in size, n must bound the sum of those sizes.
    """
    # Sizes share a program if they need no limbs, or agree in their four leading bits.
    n = n if precision else max(n, _ALWAYS_WITHOUT_LIMBS)
    spare_bits = max(n.bit_length() - 4, 0)
    most, has_vectors = -(-n >> spare_bits) << spare_bits, native.instruction_set() != "portable"
    with _COMPILING.lock:  # Threads that start together would each compile the same program.
        return _compile(equations, most, precision, has_vectors, native.max_columns())


@functools.lru_cache(maxsize=64)
def _compile(
    formulas: tuple[Formula, ...],
    n: int,
    precision: Precision | None,
    has_vectors: bool,
    max_columns: int,
) -> SweepProgram:
    """The program for exactly this bound n. The last two arguments describe the kernel in use."""
    equations = [read_equation(formula) for formula in formulas]
    integrands = frozenset(equation.integrand for equation in equations)
    used: collections.Counter[str] = collections.Counter()
    passes: list[Pass] = []
    top = max(map(degree, formulas))
    # Scans of weights stay within their bounds, since n bounds the sum of their sizes. A single
    # weight is a factor of a term at most once, which costs one bit.
    spare = uses_weights(formulas)
    split = max((n - 1).bit_length(), 3)
    fused = _fused_sums(split)
    if precision is None and n <= MAX_FUSED_POINTS and fused.keys() >= integrands:
        sums, broadcast, precision, fold_every = fused, _FUSED_FACTORS, FLOATS, _MOST_TILES
    else:
        is_small = n <= MOST_POINTS_IN_WORDS.get(top + 1, 0)
        precision = precision or (WORDS if is_small and has_vectors else FLOATS)
        assert has_vectors or not precision.in_words, "the portable copy has only floats"
        arithmetic = Arithmetic(n, precision.less(spare))
        last = Pass(arithmetic, "X", used)
        sums, bound = emit_products(last, arithmetic, integrands, max_columns)
        fold_every = min(WORD_LIMIT // (native.TILE * bound << spare) - 2, _MOST_TILES)
        passes = last.with_earlier()
        broadcast = sorted({formula for p in passes for formula in p.fixed_formulas()})
    fixed = compile_scans((), tuple(sorted({e.weight for e in equations}.union(broadcast))))
    encoded = [p.encode(broadcast) for p in passes]
    terms = [
        (index, place, by_side, fixed.columns[weight], shift)
        for index, (weight, integrand, by_side) in enumerate(equations)
        for place, shift in sums[integrand]
    ]
    return SweepProgram(
        fixed_steps=fixed.steps,
        fixed_columns=fixed.width,
        broadcast=[fixed.columns[formula] for formula in broadcast],
        passes=[code for code, _ in encoded],
        terms=np.array(sorted(terms, key=lambda term: term[1]), np.int32),
        tiles=max((tiles for _, tiles in encoded), default=0),
        carries=used["carries"],
        slots=used["slots"],
        trees=used["trees"],
        sums=1 + max(place for places in sums.values() for place, _ in places),
        equations=len(equations),
        in_words=precision.in_words,
        fold_every=fold_every,
        # No limb is larger than the number that it is cut from.
        group_fits_word=native.TILE * n**top << spare < WORD_LIMIT,
        split=split,
    )


def _fused_sums(split: int) -> Sums:
    """The integrands of `fused_sweep` in cpp/sweep/sweep.h, with their sums and shifts."""
    return {
        "X(V)*Y(H)": [(0, 0)],
        "V*X(V)*Y(H)": [(1, 0)],
        "X(V)*X(V)*Y(H)": [(2, split), (3, 0)],
        "V*X(V)*X(V)*Y(H)": [(4, split), (5, 0)],
        **{product("V*X(V)", f): [(6 + i, 0)] for i, f in enumerate(_FUSED_FACTORS)},
    }
