"""Adaptive multi-arm trials, simulated from summary statistics."""
