"""The command that solves."""

from typing import Any

import click

import cirq_parity as cp
from cirq_parity._cli import reports
from cirq_parity._cli.options import Job, decoder_option, job_options, json_option, layers_option


@click.command()
@job_options
@layers_option
@click.option("--mixer", type=click.Choice(["x"]), default="x", help="The QAOA mixer.")
@click.option("--repetitions", "--shots", type=click.IntRange(1), default=1000, help="Shots.")
@decoder_option
@json_option
def solve(
    layers: int, mixer: str, repetitions: int, decoder: str, as_json: bool, **options: Any
) -> None:
    """Compile the problem in FILE, train its circuit, sample it and decode."""
    job = Job(**options)
    if (compiled := job.saved("seed", "scheduler")) is None:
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
    reports.show(as_json, document, lines)
