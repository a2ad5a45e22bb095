"""Layout methods: each places the parity qubits on a lattice and chooses their constraints."""
