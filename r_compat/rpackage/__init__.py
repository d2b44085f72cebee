"""Writes the functions, namespace and help pages of the R package from Python's signatures and docstrings."""
