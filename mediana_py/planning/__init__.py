"""Designing a trial from summary statistics: power, sample size, error rates and closed tests."""
