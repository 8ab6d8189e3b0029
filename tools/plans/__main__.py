"""Search for plans, write them, and prove their rank: python -m tools.plans --help."""

import math
from pathlib import Path

import click
import numpy as np

from permprofile.methods.sweep.graded_plan import GradedPlan
from permprofile.methods.sweep.plans import SweepPlan
from tools.plans.graded_search import graded_search
from tools.plans.proof import proven_graded_rank, proven_rank
from tools.plans.search import search
from tools.plans.vectors import Vectors

SOURCE_DATA = Path(__file__).parents[2] / "src" / "permprofile" / "methods/sweep/data"
NAMES = [*(f"sweep{k}" for k in range(1, 8)), "subquadratic4", "subquadratic5"]
GRADED = "graded8"


def write_plan(method: str, k: int, seed: int, directory: Path) -> SweepPlan:
    """Search for a plan and write it, with its vectors if the method cannot compute them."""
    equations, spares = search(method, k, seed)
    header = _header(f"{method}{k}", seed)
    stem = directory / f"{method}{k}"
    lines = [header, *equations, "# Spares", *spares, ""]
    stem.with_suffix(".txt").write_text("\n".join(lines), "utf-8", newline="\n")
    plan = SweepPlan(method, k, directory)
    if method == "subquadratic":
        matrix = Vectors(k, 1).of(plan.equations, 0)
        assert np.abs(matrix).max() < 2**15
        np.savez_compressed(stem.with_suffix(".npz"), block0=matrix.astype(np.int16))
    return plan


def write_graded(plan: GradedPlan, stem: Path, header: str) -> None:
    """Write the two files that `GradedPlan.read` reads."""
    lines = [header, *plan.equations, "# Anchored", *plan.anchored, ""]
    stem.with_suffix(".txt").write_text("\n".join(lines), "utf-8", newline="\n")
    runs = [[np.pad(axis, (0, plan.k - len(axis))) for axis in tier.grade] for tier in plan.tiers]
    np.savez_compressed(
        stem.with_suffix(".npz"),
        runs=np.array(runs, np.int8),
        ends=[tier.rows.stop for tier in plan.tiers],
        starts=np.concatenate([tier.starts for tier in plan.tiers]).astype(np.int32),
        free=plan.free,
        border=plan.border,
    )


def write_and_prove(name: str, seed: int | None, directory: Path) -> tuple[str, int, int]:
    """Write a plan if a seed is given, and return its name, its proven rank and the full rank."""
    method, k = name[:-1], int(name[-1])
    if method == "graded":
        if seed is not None:
            write_graded(graded_search(k, seed), directory / name, _header(name, seed))
        graded = GradedPlan.read(directory / name)
        return graded.name, proven_graded_rank(graded), math.factorial(k)
    plan = (
        SweepPlan(method, k, directory) if seed is None else write_plan(method, k, seed, directory)
    )
    return plan.name, proven_rank(plan), sum(map(math.factorial, range(1, k + 1)))


def _header(name: str, seed: int) -> str:
    return f"# Written by: python -m tools.plans {name} --seed {seed}"


@click.command()
@click.argument("names", nargs=-1, type=click.Choice([*NAMES, GRADED]))
@click.option("--seed", default=0, help="Decides the search for scans, and the spare equations.")
@click.option("--directory", default=SOURCE_DATA, type=click.Path(file_okay=False, path_type=Path))
@click.option("--prove", is_flag=True, help="Write nothing, and prove the rank of what is there.")
def main(names: tuple[str, ...], seed: int, directory: Path, prove: bool) -> None:
    """Write the named plans, or all of them, and prove their rank."""
    directory.mkdir(exist_ok=True)
    for name in names or [*NAMES, GRADED]:
        full_name, rank, full = write_and_prove(name, None if prove else seed, directory)
        click.echo(f"{full_name}: rank {rank} of {full}")
        if rank != full:
            raise click.ClickException("the rank is not full; try another seed")


if __name__ == "__main__":
    main()
