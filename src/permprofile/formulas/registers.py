"""Register allocation for the straight-line programs that the kernels run."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

Value = TypeVar("Value", bound=Hashable)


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
