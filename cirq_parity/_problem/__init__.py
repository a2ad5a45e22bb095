"""Optimization problems on spins. Nothing here knows of qubits or grids."""
