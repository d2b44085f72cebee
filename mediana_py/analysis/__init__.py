"""Significance tests and statistics. Each takes groups of patients in a block, and gives a value per trial."""
