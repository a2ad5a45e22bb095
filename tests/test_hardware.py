"""Google's processors, native gates, error rates and noise."""

import math
import pickle

import cirq
import cirq_google
import numpy as np
import pytest

import cirq_parity as cp
from tests.helpers import (
    assert_sound,
    cnot_depth,
    compile_fast,
    complete_graph,
    optimum,
    random_problem,
)


@pytest.mark.parametrize("name, qubits", [("willow_pink", 105), ("weber", 53), ("rainbow", 23)])
@pytest.mark.parametrize("mixer", ["x", "code"])
def test_native_circuits_keep_symbols_depth_and_state(name, qubits, mixer):
    google = cirq_google.engine.create_device_from_processor_id(name)
    device = cp.ParityGridDevice.load(name)
    assert device == cp.ParityGridDevice.from_device(google) and len(device.qubits) == qubits
    compiled = compile_fast(random_problem(qubits, products=1), name)
    circuit = compiled.qaoa_circuit(2, mixer)
    native = cp.to_native(circuit, name)
    google.validate_circuit(native)
    assert cirq.parameter_names(native) == cirq.parameter_names(circuit)
    assert cnot_depth(native) == cnot_depth(circuit) and native[-1] == circuit[-1]
    params = dict(zip(compiled.symbols(2, mixer), np.linspace(0.2, 1.3, 6), strict=False))
    states = (
        cirq.resolve_parameters(c[:-1], params).final_state_vector() for c in (native, circuit)
    )
    cirq.testing.assert_allclose_up_to_global_phase(*states, atol=1e-7)


def test_a_circuit_for_other_qubits_is_refused():
    with pytest.raises(cp.DeviceError, match="Compile for it"):
        cp.to_native(compile_fast(complete_graph(4), "3x3").qaoa_circuit(), "weber")


def fidelity_on(device, compiled):
    pairs = [
        op.qubits for op in compiled.constraint_layer(1).all_operations() if op.gate == cirq.CNOT
    ]
    rates = [device.coupler_errors[tuple(sorted(pair))] for pair in pairs]
    return math.prod(1 - rate for rate in rates + [device.qubit_errors[q] for q in compiled.qubits])


@pytest.mark.parametrize("layout", ["trees", "plaquettes"])
def test_calibration_beats_a_blind_placement(layout):
    device, problem = cp.ParityGridDevice.from_google("willow_pink"), complete_graph(7)
    aware, blind = (compile_fast(problem, d, layout=layout) for d in (device, "willow_pink"))
    assert_sound(aware)
    assert aware.stats.fidelity == pytest.approx(fidelity_on(device, aware))
    assert aware.stats.fidelity > fidelity_on(device, blind) and blind.stats.fidelity is None
    assert pickle.loads(pickle.dumps(aware)) == aware and device != blind.device


def test_a_bad_coupler_from_a_file_is_avoided_on_a_full_device(tmp_path):
    (tmp_path / "d.json").write_text(
        '{"rows": 3, "cols": 4, "coupler_errors": [[[[1, 1], [1, 2]], 0.3]]}'
    )
    compiled = compile_fast(random_problem(1, spins=7, terms=12, products=0), tmp_path / "d.json")
    bad = {cirq.GridQubit(1, 1), cirq.GridQubit(1, 2)}
    for mixer in ("x", "code"):
        assert all(set(op.qubits) != bad for op in compiled.qaoa_circuit(2, mixer).all_operations())
    with pytest.raises(cp.DeviceError, match="error rate"):
        compiled.device.with_errors({(0, 0): 1.5})


@pytest.mark.parametrize("name", ["willow_pink", "rainbow"])
def test_solving_under_noise(name):
    problem = cp.Problem({(0, 1): 1, (1, 2): -2, (0, 2): 1.5, (0,): 0.5})
    solution = cp.solve(compile_fast(problem, name), 1, "code", sampler=cp.VirtualMachine(name))
    assert solution.energy == optimum(problem)
    assert solution.samples.violated_constraints.any()  # without noise this mixer violates none
