"""Where results and notes go, and how. Files are checked before the work, and replaced after it."""

import contextlib
import csv
import dataclasses
import io
import itertools
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TextIO, TypeAlias

from permprofile.support import extras, system
from permprofile.support.hints import Axes, Figure
from permprofile.support.labels import printable
from permprofile.support.system import write_atomically

FORMATS = ("table", "csv", "json")
PLOT_FORMATS = ("png", "svg", "pdf")
_CELLS_AT_ONCE = 2**18
_NUMBERS = re.compile(r"(-?(\d++\.?\d*+([eE][-+]?\d++)?|inf|Infinity)( |$))++")
Cell: TypeAlias = str | int | float


def note(*texts: str, kind: str = "note") -> None:
    tell("".join(f"{kind}: {printable(text)}\n" for text in texts))


def in_terms_of_options(message: str) -> str:
    """A message of the library, with its Python arguments spelled as the command's options."""
    message = re.sub(
        r"\b(ties|nan_policy|max_hours|method|resamples|block|delay|seed|samples)='?([\w.+-]*\w)'?",
        r"--\1 \2",
        message,
    )
    message = re.sub(
        r"(--)?\b(nan_policy|max_hours)\b", lambda m: f"--{m[2].replace('_', '-')}", message
    )
    return re.sub(r"pp\.\w+ \(([^)]+)\)", r"\1", message)


@dataclasses.dataclass(frozen=True)
class Output:
    """Where a result goes: its format, its file (None for standard output) and its plot's file."""

    format: str
    path: Path | None
    plot: Path | None

    @classmethod
    def checked(cls, format: str | None, output: Path | None, **others: Any) -> Self:
        """The output that a command's options ask for, once all their files are seen to be safe."""
        output, plot = None if output == Path("-") else output, others.get("plot")
        if output is None and sys.stdout is None:
            raise ValueError("standard output is closed; name a file with --output")
        if plot is not None:
            if plot.suffix[1:].lower() not in PLOT_FORMATS:
                raise ValueError(f"--plot {plot} must end in .png, .svg or .pdf")
            extras.require("matplotlib", "plot", "--plot")
        paths = {"--output": output, "--plot": plot, "--checkpoint": others.get("checkpoint")}
        _check_targets(
            {option: path for option, path in paths.items() if path}, others.get("source")
        )
        suffix = output.suffix[1:].lower() if output else ""
        return cls(format or (suffix if suffix in FORMATS else "table"), output, plot)

    @property
    def is_for_reading(self) -> bool:
        """Whether the result is a table on a terminal."""
        return self.format == "table" and self.path is None and sys.stdout.isatty()

    def write_rows(
        self, header: Sequence[str], rows: Iterable[Sequence[Cell]], document: Callable[[], Any]
    ) -> None:
        """Write the rows as a table or as CSV, or else the document as JSON."""
        if self.format == "json":
            self.write(json.dumps(document(), allow_nan=False) + "\n")
        else:
            self.write("".join(rows_as_text(header, [rows], self.format)))

    def write(self, text: str) -> None:
        self.stream([text])

    def stream(self, pieces: Iterable[str]) -> None:
        """Write pieces of text as they come, and stop asking for more once the reader has gone."""
        if self.path is not None:
            _save(self.path, (piece.encode() for piece in pieces))
            return
        for piece in pieces:
            try:
                send(sys.stdout, piece)
            except OSError as error:
                if system.is_broken_pipe(error):
                    return
                raise ValueError(f"cannot write to standard output: {error.strerror}") from None

    def write_counts(
        self, heading: str, labels: Sequence[Cell], names: Sequence[str], tables: Iterable[Any]
    ) -> None:
        """Write a labelled row of counts for each series or point, from a few rows at a time."""
        batches = (table.tolist() for table in tables)
        if self.format == "json":
            facts = {"rows": [*labels], "patterns": [*names]}
            self.stream(json_in_pieces(facts, "counts", batches))
            return
        widest = max(map(len, map(str, labels)), default=0) if self.format == "table" else 0
        label, widths = iter(labels), [widest, *[0] * len(names)]
        rows = ([(next(label), *counts) for counts in batch] for batch in batches)
        self.stream(rows_as_text([heading, *names], rows, self.format, widths))

    def draw_panel(self, plot: Callable[[Axes], Axes]) -> None:
        """Draw a figure of one panel, if there is a --plot."""
        if self.plot:
            from permprofile.plots.figures import figure_of

            self.draw(figure_of(plot))

    def draw(self, figure: Figure) -> None:
        from permprofile.plots.figures import render

        assert self.plot is not None
        _save(self.plot, [render(figure, self.plot.suffix[1:].lower())])


def in_pieces(table: Any) -> Iterator[Any]:
    size = max(_CELLS_AT_ONCE // max(table.shape[1], 1), 1)
    return (table[first : first + size] for first in range(0, len(table), size))


def json_number(value: Cell) -> Cell | None:
    """The value, or None in place of NaN, which JSON lacks."""
    return None if isinstance(value, float) and math.isnan(value) else value


def _check_targets(targets: dict[str, Path], source: str | None) -> None:
    """Raise if an option's file cannot be written, or is the input or another option's file."""
    taken = {_identity(0 if source == "-" else Path(source)): "the input"} if source else {}
    for option, path in targets.items():
        if path.is_dir():
            raise ValueError(f"{option} {path} is a directory; name a file")
        try:
            is_in_place = system.is_special(path) or system.descriptor_of(path) is not None
        except OSError as error:
            raise ValueError(f"{option} {path}: {error.strerror}") from None
        if is_in_place and not path.is_file():
            continue
        if (identity := _identity(path)) in taken:
            raise ValueError(
                f"{option} {path} would overwrite {taken[identity]}; name another file"
            )
        taken[identity] = f"the file of {option}"
        if is_in_place:
            continue
        folder = Path(os.path.realpath(path)).parent
        if not folder.is_dir():
            raise ValueError(f"{option} {path}: there is no directory {folder}")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise ValueError(f"{option} {path}: there is no permission to write it")


def _identity(file: Path | int) -> object:
    """A key that is the same for two names or descriptors of one file, which need not exist yet."""
    with contextlib.suppress(OSError, ValueError):
        status = os.fstat(file) if isinstance(file, int) else file.stat()
        if status.st_ino:  # Some drives do not number their files.
            return status.st_dev, status.st_ino
    return file if isinstance(file, int) else os.path.normcase(os.path.realpath(file))


def _save(path: Path, content: Iterable[bytes]) -> None:
    try:
        write_atomically(path, content)
    except OSError as error:
        if not (system.is_broken_pipe(error) and system.is_special(path)):
            raise ValueError(f"cannot write {path}: {error.strerror}") from None


def fill_closed_streams() -> None:
    """Open the null device in place of a closed standard output or standard error.

    Otherwise the next file to be opened would get the descriptor, and the notes with it.
    """
    for descriptor in (1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            # Standard output stays impossible to write.
            _redirect(descriptor, os.O_RDONLY if descriptor == 1 else os.O_WRONLY)
    if sys.stderr is None:
        sys.stderr = os.fdopen(2, "w", encoding="utf-8", closefd=False)


def send(stream: TextIO, text: str) -> None:
    """Write text to a stream at once, with escapes for the characters that its encoding lacks.

    A stream that fails is redirected to the null device, or Python would complain again when it
    flushes at exit.
    """
    try:
        encoding = stream.encoding or "utf-8"
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        _redirect(stream.fileno(), os.O_WRONLY)
        raise


def tell(text: str) -> None:
    """Write to standard error, and ignore a failure, which must not cost the result."""
    with contextlib.suppress(OSError):
        send(sys.stderr, text)


def _redirect(descriptor: int, mode: int) -> None:
    if (null := os.open(os.devnull, mode)) != descriptor:
        os.dup2(null, descriptor)
        os.close(null)


def as_table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    return "".join(rows_as_text(header, [rows], "table"))


def rows_as_text(
    header: Sequence[str],
    batches: Iterable[Iterable[Sequence[Cell]]],
    form: str,
    widths: Sequence[int] = (),
) -> Iterator[str]:
    """Yield a table or CSV, a piece for each batch of rows.

    A table's columns start with `widths` and only grow. All but the first are aligned to the right.
    """
    widths, batches = widths or [0] * len(header), iter(batches)
    for rows in itertools.chain([itertools.chain([header], next(batches, ()))], batches):
        if form == "csv":
            lines = (map(_for_csv, row) if str in map(type, row) else row for row in rows)
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(lines)
            yield text.getvalue()
            continue
        cells = [[*map(_for_terminal, row)] for row in rows]
        widths = [max(least, 0, *map(len, col)) for least, *col in zip(widths, *cells, strict=True)]
        layout = "  ".join(f"{{:{'>' if i else '<'}{width}}}" for i, width in enumerate(widths))
        yield "".join(itertools.starmap(f"{layout}\n".format, cells))


def json_in_pieces(
    facts: Mapping[str, object], key: str, batches: Iterable[list[Any]]
) -> Iterator[str]:
    """Yield a JSON object of the facts and a last member `key`, a list that comes in batches."""
    opening = json.dumps({**facts, key: []}).removesuffix("]}")
    for batch in filter(None, batches):
        yield opening + json.dumps(batch, allow_nan=False)[1:-1]
        opening = ", "
    yield opening * (opening != ", ") + "]}\n"


def _for_terminal(cell: Cell) -> str:
    if isinstance(cell, str):
        return printable(cell)
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def _for_csv(cell: Cell) -> Cell:
    """The cell on one line, with an apostrophe before text that a spreadsheet would run."""
    if not isinstance(cell, str):
        return cell
    is_formula = (cell := printable(cell)).lstrip()[:1] in tuple("=+-@")
    return f"'{cell}" if is_formula and not _NUMBERS.fullmatch(cell) else cell
