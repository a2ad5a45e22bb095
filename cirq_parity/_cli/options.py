"""Options that several commands share, and what they stand for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import click

import cirq_parity as cp
from cirq_parity._cli.running import cluster, stop_on_interrupt
from cirq_parity._formats.source import Source
from cirq_parity._formats.table import FORMATS
from cirq_parity._problem.files import read_source

_JOB_OPTIONS = (
    click.argument("file"),
    click.option("--format", type=click.Choice(list(FORMATS)), help="Default: detected."),
    click.option("--maximize/--minimize", default=None, help="Override the file's sense."),
    click.option(
        "--device",
        metavar="DEVICE",
        help="A size like 6x8, a bundled name or a JSON file. Default: a grid that fits.",
    ),
    click.option(
        "--layout",
        type=click.Choice(["trees", "contiguous", "plaquettes"]),
        default="trees",
        help="The layout method.",
    ),
    click.option(
        "--max-length", type=int, help="Of a constraint in the contiguous layout. Default: 6."
    ),
    click.option(
        "--effort",
        type=click.Choice(["fast", "default", "thorough"]),
        default="default",
        help="How long to search.",
    ),
    click.option(
        "--prefer",
        type=click.Choice(["balanced", "depth", "cnots"]),
        default="balanced",
        help="What to keep small.",
    ),
    click.option(
        "--time-limit",
        type=click.FloatRange(0, min_open=True),
        metavar="SECONDS",
        help="Stop the search then and keep its best layout, as Ctrl-C does.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run restarts on this Dask cluster."),
    click.option("--seed", type=click.IntRange(0), default=0, help="Seeds everything random."),
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def job_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that make up a `Job`."""
    for option in reversed(_JOB_OPTIONS):
        command = option(command)
    return command


@dataclass
class Job:
    """A file, and how to compile the problem in it."""

    file: str
    format: str | None
    maximize: bool | None
    device: str | None
    layout: str
    max_length: int | None
    effort: str
    prefer: str
    time_limit: float | None
    scheduler: str | None
    seed: int

    def read(self) -> "cp.Problem":
        """The problem. Afterwards `format` is the one that was used."""
        problem, self.format = read_source(Source.open(self.file), self.format, self.maximize)
        return problem

    def compile(self, problem: "cp.Problem") -> "cp.CompiledProblem":
        """Compiles `problem` with these options."""
        compiler = cp.ParityCompiler(
            self.device,
            self.layout,
            self.effort,
            self.seed,
            prefer=self.prefer,
            max_length=self.max_length,
            time_limit=self.time_limit,
            executor=self.executor,
        )
        with stop_on_interrupt() as stop:
            return compiler._compile(problem, stop)

    @cached_property
    def executor(self) -> Any:
        """The client of `scheduler`, open until the command ends; or None."""
        return click.get_current_context().with_resource(cluster(self.scheduler))

    def describe(self) -> dict[str, Any]:
        """What a report says of the input."""
        return {"file": self.file, "format": self.format}
