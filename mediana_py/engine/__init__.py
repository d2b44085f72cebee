"""Turns models into a checked plan, runs blocks of trials, and holds results and stacks."""
