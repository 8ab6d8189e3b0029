"""Search for plans, write them, and prove their rank: python -m tools.plans --help."""

import math
from pathlib import Path

import click
import numpy as np

from permprofile.algebra.plans import Plan
from tools.plans.proof import proven_rank
from tools.plans.search import search
from tools.plans.vectors import Vectors

SOURCE_DATA = Path(__file__).parents[2] / "src" / "permprofile" / "algebra" / "data"
NAMES = [*(f"sweep{k}" for k in range(1, 8)), "subquadratic4", "subquadratic5"]


def write_plan(method: str, k: int, seed: int, directory: Path) -> Plan:
    equations, spares = search(method, k, seed)
    header = f"# Written by: python -m tools.plans {method}{k} --seed {seed}"
    stem = directory / f"{method}{k}"
    stem.with_suffix(".txt").write_text("\n".join([header, *equations, "# Spares", *spares, ""]))
    plan = Plan(method, k, directory)
    vectors = Vectors(k, plan.blocks)
    matrices = {}
    for block, rows in enumerate(plan.rows()):
        matrix = vectors.of([plan.equations[row] for row in rows], block)
        assert np.abs(matrix).max(initial=0) < 2**15
        matrices[f"block{block}"] = matrix.astype(np.int16)
    np.savez_compressed(stem.with_suffix(".npz"), allow_pickle=False, **matrices)
    return plan


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
@click.option("--seed", default=0, help="Decides the search for scans, and the spare equations.")
@click.option("--directory", default=SOURCE_DATA, type=click.Path(file_okay=False, path_type=Path))
def main(names: tuple[str, ...], seed: int, directory: Path) -> None:
    """Write the named plans, or all of them."""
    directory.mkdir(exist_ok=True)
    for name in names or NAMES:
        plan = write_plan(name[:-1], int(name[-1]), seed, directory)
        rank, full = proven_rank(plan), sum(map(math.factorial, range(1, plan.k + 1)))
        click.echo(f"{plan.name}: rank {rank} of {full}, from {len(plan.equations)} equations")
        if rank != full:
            raise click.ClickException("the rank is not full; try another seed")


if __name__ == "__main__":
    main()
