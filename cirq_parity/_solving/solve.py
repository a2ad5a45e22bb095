"""Compiles, trains, samples and decodes."""

import functools

import cirq
import numpy as np

from cirq_parity._arguments import brief, one_of, whole_number
from cirq_parity._code.code import ParityCode
from cirq_parity._compiled.compiled import ANGLE_NAMES, CompiledProblem
from cirq_parity._compiler.compiler import ParityCompiler
from cirq_parity._decoding.decoder import METHODS, ParityDecoder
from cirq_parity._errors import LimitError, ParityError
from cirq_parity._problem.problem import Problem
from cirq_parity._restarts import Runner
from cirq_parity._solving import memory, objectives
from cirq_parity._solving.simulator import Simulator
from cirq_parity._solving.solution import Solution
from cirq_parity._solving.training import Angles, train

MAX_REPETITIONS = 100_000_000
_AMPLITUDES = np.array([0.6, 0.5, 0.8])  # of the first ramp: gamma, omega, beta


def require_memory(qubits: int) -> None:
    """Refuses a state vector that does not fit."""
    if qubits > (most := memory.most_qubits()):
        raise LimitError(
            f"Training needs the state of {qubits} qubits, but memory holds that of {most}. "
            "Solve a problem with fewer terms, or compile this one and run "
            "its qaoa_circuit() on your own sampler."
        )


def _trained_angles(compiled: CompiledProblem, layers: int, rng: np.random.Generator) -> Angles:
    qubits = len(compiled.qubits)
    diagonals = objectives.field_polynomial(compiled), objectives.constraint_polynomial(compiled)
    simulator = Simulator(qubits, diagonals)
    cost = simulator.table(objectives.decoded_polynomial(compiled, rng))
    objective = functools.partial(simulator.value_and_gradient, cost=cost)
    restarts = 6 if qubits <= 16 else 2 if qubits <= 21 else 1
    starts = [_AMPLITUDES, *(_AMPLITUDES * rng.uniform(0.3, 2, (restarts - 1, 3)))]
    results = Runner().run(
        lambda start, pace: train(objective, layers, start, pace), starts, "training"
    )
    angles = min(filter(None, results), key=lambda found: found[0])[1]
    angles[:, 0] /= objectives.field_scale(compiled)
    return angles


def solve(
    problem: Problem | CompiledProblem,
    layers: int = 2,
    mixer: str = "x",
    repetitions: int = 1000,
    sampler: cirq.Sampler | None = None,
    seed: int = 0,
    *,
    decoder: str = "nearest",
) -> Solution:
    """Trains a QAOA circuit on the decoded energy, samples it and decodes the shots.

    Args:
        problem: A problem, which is compiled with the defaults, or a compiled problem.
        layers: The number of QAOA layers.
        mixer: The mixer of `qaoa_circuit`.
        repetitions: The number of shots.
        sampler: Runs the trained circuit. By default a seeded `cirq.Simulator` does.
        seed: Seeds compiling, training and the default sampler.
        decoder: The method of `ParityDecoder`.

    Raises:
        LimitError: The state does not fit in memory.

    >>> solve(Problem({("a", "b"): 1, ("b", "c"): 1, ("a", "c"): -1, ("a",): 1})).best
    {'a': -1, 'b': 1, 'c': -1}
    """
    whole_number("layers", layers, 1)
    one_of("mixer", mixer, ANGLE_NAMES)
    one_of("decoder", decoder, METHODS)
    if whole_number("repetitions", repetitions, 1) > MAX_REPETITIONS:
        raise LimitError(f"{repetitions:,} repetitions is past the limit of {MAX_REPETITIONS:,}.")
    if sampler is not None and not isinstance(sampler, cirq.Sampler):
        raise ParityError(f"The sampler must be a cirq.Sampler, not {brief(sampler)}.")
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    if isinstance(problem, CompiledProblem):
        compiled = problem
    else:
        require_memory(len(ParityCode(problem).labels))
        compiled = ParityCompiler(seed=seed).compile(problem)
    qubits, symbols = len(compiled.qubits), compiled.symbols(layers, mixer)
    require_memory(qubits)
    angles = _trained_angles(compiled, layers, rng) if qubits else np.zeros(len(symbols))
    params = {symbol.name: float(angle) for symbol, angle in zip(symbols, angles.flat, strict=True)}
    if sampler is None:
        sampler = cirq.Simulator(seed=int(rng.integers(2**32)))
    uniform = rng.integers(2, size=(repetitions, qubits), dtype=np.uint8)
    circuit = compiled.qaoa_circuit(layers, mixer, params=params)
    shots = sampler.run(circuit, repetitions=repetitions) if qubits else uniform
    decode = ParityDecoder(compiled, decoder, seed=seed).decode
    simulation = type(sampler).__name__
    return Solution(compiled, layers, mixer, params, decode(shots), decode(uniform), simulation)
