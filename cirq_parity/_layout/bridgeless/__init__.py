"""Layouts without bridges, which ancillas make possible: "plaquettes" and "contiguous"."""
