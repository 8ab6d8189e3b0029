"""The common part of the compilers of formulas: ordering the steps, and giving them registers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from permprofile.formulas.notation import ONE, Formula, factors, halves, parts
from permprofile.formulas.registers import allocate

# The first two operations of both kernels that run steps. Each has further ones for its sums.
_MULTIPLY, _SCAN = range(2)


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
