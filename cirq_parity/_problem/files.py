"""Problems from files."""

import os

from cirq_parity._arguments import one_of
from cirq_parity._errors import LimitError, ProblemError
from cirq_parity._formats.source import Source
from cirq_parity._formats.table import FORMATS, detect_format
from cirq_parity._problem.problem import Problem


def read_source(source: Source, format: str | None, maximize: bool | None) -> tuple[Problem, str]:
    """The problem in `source`, and the name of the format it was read in."""
    name = detect_format(source) if format is None else one_of("format", format, FORMATS)
    reading = FORMATS[name](source)
    build = Problem.from_binary if reading.binary else Problem
    try:
        problem = build(
            reading.terms,
            reading.products,
            spins=reading.variables,
            maximize=reading.maximize if maximize is None else maximize,
        )
    except (ProblemError, LimitError) as error:
        raise type(error)(f"{source.name}: {error}") from None
    return problem, name


def read_problem(
    path: str | os.PathLike[str], format: str | None = None, maximize: bool | None = None
) -> Problem:
    """Reads a problem file; docs/formats.md describes the formats.

    Args:
        path: The file.
        format: The name of its format. By default it is detected.
        maximize: Whether to maximise the file's objective. By default the file decides.

    Raises:
        FormatError: The file is missing, malformed or ambiguous.
        LimitError: The file or its problem is past a limit.
    """
    return read_source(Source.open(path), format, maximize)[0]
