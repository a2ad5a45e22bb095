"""Devices: qubits on a square lattice and the couplers between them."""
