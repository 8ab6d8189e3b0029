"""Exact sums of corner-tree formulas over the points of a permutation, by the native scans.

Each distinct scan takes O(n log n) time, and each product O(n).
"""

import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from permprofile import arithmetic, native
from permprofile.arithmetic import WORD_LIMIT, WRAP, Integers, exact_type, from_wide
from permprofile.formulas import notation
from permprofile.formulas.notation import ONE, SCAN_SIGNS, Formula, degree, factors, halves, parts
from permprofile.patterns.classical import Permutation
from permprofile.support.hints import Int32s, Int64s

# The operations of ScanStep in cpp/shared/scans.h. SUM is the first of three, for three widths.
_MULTIPLY, _SCAN, SUM = range(3)
NO_WEIGHTS = np.zeros((0, 0), np.int64)
Value = TypeVar("Value", bound=Hashable)


class Step(NamedTuple):
    """An operation on the formulas a and b. Its target is a formula, or the number of a result."""

    operation: int
    target: Formula | int
    a: Formula
    b: Formula = ONE
    scan: str = ""
    """The name of the scan, if the operation is one."""


def by_operands(steps: Iterable[Step]) -> list[Step]:
    """The steps with those that share an operand together, so that its register is soon free."""
    return sorted(steps, key=lambda step: (step.a, step.b))


def schedule(
    goals: Iterable[Step], given: Sequence[Formula], kept: Sequence[Formula] = ()
) -> tuple[list[Step], dict[Formula, int]]:
    """A straight-line program, and the register of each formula in it.

    It computes the `kept` formulas, and then takes the goals in turn, each after the products and
    scans that it needs. No formula is computed twice. The constant 1 is in register 0 and the
    `given` formulas follow it. Their registers and those of the kept ones are never reused.
    """
    steps: list[Step] = []
    ready: set[Formula | int] = {ONE, *given}

    def compute(formula: Formula) -> None:
        if formula in ready:
            return
        if len(factors(formula)) > 1:
            emit(Step(_MULTIPLY, formula, *halves(formula)))
        else:
            name, (argument,) = parts(formula)
            emit(Step(_SCAN, formula, argument, scan=name))

    def emit(step: Step) -> None:
        compute(step.a)
        compute(step.b)
        steps.append(step)
        ready.add(step.target)

    for formula in kept:
        compute(formula)
    for goal in goals:
        emit(goal)
    flows = [([s.target] if isinstance(s.target, str) else [], [s.a, s.b]) for s in steps]
    return steps, allocate([(given, given), *flows], ONE, (*kept, *given))


def allocate(
    steps: Sequence[tuple[Sequence[Value], Sequence[Value]]], one: Value, kept: Iterable[Value] = ()
) -> dict[Value, int]:
    """A register for each value, given the (outputs, inputs) of each step.

    Register 0 holds the value `one` throughout. No output shares a register with an input of its
    step, and the `kept` values survive to the end.
    """
    last_use = {v: i for i, (outputs, inputs) in enumerate(steps) for v in (*outputs, *inputs)}
    last_use.update(dict.fromkeys([one, *kept], len(steps)))
    registers, used = {one: 0}, 1
    free: list[int] = []
    for i, (outputs, inputs) in enumerate(steps):
        for value in outputs:
            if not free:
                free.append(used)
                used += 1
            registers[value] = free.pop()
        free += {registers[v] for v in (*outputs, *inputs) if last_use[v] == i}
    return registers


class ScanProgram(NamedTuple):
    """The steps that the kernel runs, on `width` columns with a number for every point."""

    steps: Int32s
    columns: dict[Formula, int]
    """The column of each formula. It may be reused unless the formula is kept or given."""
    operand_degree: int
    """The highest degree among the columns that the sums multiply."""
    width: int


@functools.lru_cache(maxsize=64)
def compile_scans(
    sums: tuple[Formula, ...],
    kept: tuple[Formula, ...] = (),
    fitting: tuple[int, int] = (-1, -1),
    given: tuple[Formula, ...] = (),
) -> ScanProgram:
    """A program that adds up each of `sums` over the points, and leaves `kept` in columns.

    `fitting` has the highest degrees whose sums fit one word and two words. The caller fills the
    columns of the `given` formulas, and column 1 with the weights if W occurs.
    """
    given = (notation.WEIGHT, *given) if notation.uses_weights(sums + kept) else given
    goals = [
        Step(SUM + sum(degree(formula) <= most for most in fitting), index, *halves(formula))
        for index, formula in enumerate(sums)
    ]
    return compile_steps(by_operands(goals), given, kept)


def compile_steps(
    goals: list[Step], given: Sequence[Formula], kept: Sequence[Formula]
) -> ScanProgram:
    """A program that first computes the `kept` formulas, and then some sums in the order given."""
    steps, columns = schedule(goals, given, kept)
    rows = []
    for step in steps:
        target = columns[step.target] if isinstance(step.target, str) else step.target
        signs = SCAN_SIGNS[step.scan] if step.scan else (0, 0, 0, 0)
        rows.append((step.operation, target, columns[step.a], columns[step.b], *signs))
    operand_degree = max((degree(goal.a) for goal in goals), default=0)
    code = np.array(rows, np.int32).reshape(-1, 8)
    return ScanProgram(code, columns, operand_degree, max(columns.values()) + 1)


class ScanSums:
    """The sums of some formulas over all points, compiled for permutations of up to n points.

    With weights of up to 2 in size, n must bound the sum of those sizes.
    """

    def __init__(self, formulas: tuple[Formula, ...], n: int) -> None:
        self.n, self._count = n, len(formulas)
        top = _top_degree(formulas)
        self._bound = n ** (top + 1)
        one, two = (max(d for d in range(-1, top + 1) if n ** (d + 1) < 2**b) for b in (63, 127))
        self.program = compile_scans(formulas, (), (one, two))
        # Sums are wide, so one pass is exact as long as the columns that they multiply fit a word.
        self._fits = 2 * n**self.program.operand_degree < WORD_LIMIT
        self.moduli = [WRAP] if self._fits else arithmetic.moduli_for(self._bound)

    def __call__(self, batch: Permutation, weights: Int64s = NO_WEIGHTS) -> Integers:
        """The exact sums: a row for each permutation of the batch, a column for each formula."""
        passes = [self.wides(batch, weights, modulus) for modulus in self.moduli]
        if self._fits:
            return from_wide(passes[0], self._bound)
        return arithmetic.from_residues([from_wide(sums) for sums in passes], self.moduli)

    def wides(self, batch: Permutation, weights: Int64s, modulus: int = WRAP) -> NDArray[np.uint64]:
        """The sums of one pass under a modulus, as the kernel's 192-bit integers."""
        steps, width = self.program.steps, self.program.width
        return native.scan_sums(batch, weights, steps, width, self._count, modulus)


@functools.lru_cache(maxsize=64)
def _top_degree(formulas: tuple[Formula, ...]) -> int:
    return max(map(degree, formulas), default=0)


def combined_sums(terms: Mapping[Formula, int], batch: Permutation) -> Integers:
    """A linear combination of the sums of some formulas, for each permutation of the batch."""
    n = batch.shape[1]
    bound = sum(abs(coefficient) * n ** (degree(f) + 1) for f, coefficient in terms.items())
    exact = exact_type(bound)
    sums = ScanSums(tuple(terms), n)(batch)
    return np.asarray(sums.astype(exact) @ np.array([*terms.values()], exact))


def scan(ranks: Permutation, name: str, values: Int64s, modulus: int = WRAP) -> Int64s:
    """The scan of this name, such as X or SW, of a residue at each point."""
    return native.scan(ranks, values, SCAN_SIGNS[name], modulus)


class PointValues(dict[Formula, Int64s]):
    """The values of formulas at each point, modulo 2⁶⁴. Each scan is made once, on demand."""

    def __init__(self, ranks: Permutation) -> None:
        self.ranks, self[ONE] = ranks, np.ones(len(ranks), np.int64)

    def __missing__(self, formula: Formula) -> Int64s:
        if len(factors(formula)) > 1:
            return functools.reduce(np.multiply, (self[factor] for factor in factors(formula)))
        name, (argument,) = parts(formula)
        return self.setdefault(formula, scan(self.ranks, name, self[argument]))
