"""Training, sampling and decoding in one call."""
