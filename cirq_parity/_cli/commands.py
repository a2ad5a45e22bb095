"""The commands."""

import io
import json
import sys
from typing import Any

import click

import cirq_parity as cp
from cirq_parity._cli import reports
from cirq_parity._cli.options import Job, job_options, json_option
from cirq_parity._errors import ParityError
from cirq_parity._formats.source import Source

_INTERRUPTED = 130  # the shell's status for Ctrl-C


class _Group(click.Group):
    """Turns refusals into one line on standard error."""

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # spins can have any name
        try:
            return super().invoke(ctx)
        except ParityError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException("Out of memory. Try a smaller problem.") from None
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(_INTERRUPTED)


def _print(as_json: bool, document: dict[str, Any], lines: list[str]) -> None:
    click.echo(json.dumps(document, default=str) if as_json else "\n".join(lines))


@click.group(
    cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(cp.__version__, prog_name="cirq-parity")
def main() -> None:
    """Compile optimization problems to parity QAOA circuits for Cirq, and solve them."""


@main.command()
@job_options
@click.option("--layers", type=click.IntRange(1), default=2, help="QAOA layers.")
@click.option("--mixer", type=click.Choice(["x"]), default="x", help="The QAOA mixer.")
@click.option("--repetitions", "--shots", type=click.IntRange(1), default=1000, help="Shots.")
@click.option(
    "--decoder",
    type=click.Choice(["nearest", "readout", "majority", "belief", "energy"]),
    default="nearest",
    help="How shots become spins.",
)
@json_option
def solve(
    layers: int, mixer: str, repetitions: int, decoder: str, as_json: bool, **options: Any
) -> None:
    """Compile the problem in FILE, train its circuit, sample it and decode."""
    job = Job(**options)
    problem = job.read()
    from cirq_parity._solving.solve import require_memory

    require_memory(len(cp.ParityCode(problem).labels))
    compiled = job.compile(problem)
    solution = cp.solve(compiled, layers, mixer, repetitions, seed=job.seed, decoder=decoder)
    document = {
        **reports.compiled_json(job, compiled),
        **reports.samples_json(solution.samples),
        "uniform": reports.samples_json(solution.baseline),
        "layers": layers,
        "mixer": mixer,
        "decoder": decoder,
        "simulation": solution.simulation,
        "params": solution.params,
    }
    run = f"{reports.count(layers, 'layer')}, {mixer} mixer, {decoder} decoder"
    lines = [
        *reports.compiled_text(job, compiled),
        reports.row("QAOA", f"{run}; sampled by {solution.simulation}"),
        f"\n{solution}\n",
        reports.best_text(solution.samples),
    ]
    _print(as_json, document, lines)


@main.command(name="compile")
@job_options
@json_option
def compile_(as_json: bool, **options: Any) -> None:
    """Compile the problem in FILE, and show its cost and layout."""
    job = Job(**options)
    compiled = job.compile(job.read())
    document = {**reports.compiled_json(job, compiled), "labels": reports.labels_json(compiled)}
    lines = [*reports.compiled_text(job, compiled), f"\n{compiled.layout} layout, {compiled}"]
    _print(as_json, document, lines)


@main.command()
@job_options
@json_option
def validate(as_json: bool, **options: Any) -> None:
    """Check that a device can run a circuit.

    FILE is a problem, which is compiled first, or a circuit in Cirq's JSON.
    """
    job = Job(**options)
    source = Source.open(job.file)
    from cirq_parity._cli.circuits import holds_circuit, read_circuit

    if job.format is None and holds_circuit(source):
        if job.device is None:
            raise click.UsageError("Name the device to check the circuit against with --device.")
        circuit, device = read_circuit(source), cp.ParityGridDevice.load(job.device)
        document, lines = job.describe(), []
    else:
        compiled = job.compile(job.read())
        circuit, device = compiled.qaoa_circuit(layers=2), compiled.device
        document, lines = reports.compiled_json(job, compiled), reports.compiled_text(job, compiled)
    device.validate_circuit(circuit)
    verdict = reports.row("valid", f"the device ({device}) accepts every operation")
    _print(as_json, {**document, "valid": True}, [*lines, verdict])
