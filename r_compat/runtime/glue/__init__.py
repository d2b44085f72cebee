"""Mediana's functions and objects as a script sees them, on top of mediana_py."""
