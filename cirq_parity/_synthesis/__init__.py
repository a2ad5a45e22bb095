"""Synthesis: from constraints on a lattice to CNOTs and rotations in parallel moments."""
