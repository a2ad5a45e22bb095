import cirq
import numpy as np
import pytest

import cirq_parity as cp
from tests.helpers import allowed, bits_of, compile_fast, complete_graph, random_problem

METHODS = ["nearest", "readout"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_codewords_decode_to_their_energy_and_noise_obeys_the_products(method, seed):
    problem = random_problem(seed, spins=7, terms=2 + seed)
    compiled, states = compile_fast(problem), allowed(problem)
    decoder = cp.ParityDecoder(compiled, method)
    words = np.array([bits_of(compiled, state) for state in states])
    samples = decoder.decode(words)
    assert samples.energies == pytest.approx([problem.energy(state) for state in states])
    assert (compiled.encode(samples.spins) == words).all()
    noise = decoder.decode(np.random.default_rng(seed).integers(2, size=(50, words.shape[1])))
    assert noise.feasible.all()
    assert all(dict(zip(problem.spins, row, strict=True)) in states for row in noise.spins)


@pytest.mark.parametrize("seed", range(8))
def test_nearest_is_as_near_as_brute_force(seed):
    compiled = compile_fast(random_problem(seed, spins=7, terms=18))
    words = np.array([bits_of(compiled, state) for state in allowed(compiled.problem)])
    shots = np.random.default_rng(seed).integers(2, size=(200, words.shape[1]))
    found = compiled.encode(cp.ParityDecoder(compiled).decode(shots).spins)
    assert ((found != shots).sum(1) == (shots[:, None] != words).sum(2).min(1)).all()


@pytest.fixture(scope="module")
def wide():
    return compile_fast(complete_graph(20, fields=True))


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8, np.int64])
def test_results_of_more_than_64_bits_in_any_dtype(wide, dtype):
    rng = np.random.default_rng(0)
    spins = rng.choice([1, -1], size=(30, 20))
    shots = wide.encode(spins) ^ (rng.random((30, 210)) < 0.05)
    result = cirq.ResultDict(measurements={"m": shots.astype(dtype)})
    assert (cp.ParityDecoder(wide).decode(result).spins == spins).all()


@pytest.mark.parametrize(
    "measurements, message",
    [
        (np.zeros((2, 5), int), "5 bits, but 210"),
        (-np.ones((2, 210), int), "value -1"),
        (np.full((1, 210), 0.5), "value 0.5"),
        (np.full((1, 210), 256), "value 256"),
        (cirq.ResultDict(measurements={"z": np.zeros((1, 210))}), r"\['z'\], not 'm'"),
        ([[0], [0, 1]], "differ in length"),
        (None, "Cannot decode"),
    ],
)
def test_bad_measurements(wide, measurements, message):
    with pytest.raises(cp.DecodingError, match=message):
        cp.ParityDecoder(wide, "readout").decode(measurements)


def test_no_shots(wide):
    samples = cp.ParityDecoder(wide).decode(np.zeros((0, 210), dtype=bool))
    assert samples.spins.shape == (0, 20)
    with pytest.raises(cp.DecodingError, match="no shots"):
        _ = samples.best
