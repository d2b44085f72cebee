"""Comparisons with Mediana, mvtnorm and base R, and their report."""
