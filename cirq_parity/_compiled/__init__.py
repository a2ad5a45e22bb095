"""The result of compiling: qubits, constraints and Cirq circuits."""
