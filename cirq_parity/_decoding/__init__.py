"""Decoding: from measured parity qubits to logical spins."""
