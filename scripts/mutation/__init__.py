"""Mutation testing: which one-line changes to the library do the tests miss? Run by scripts/mutate.py."""
