"""Each module registers the plots of some results. None loads matplotlib until it draws."""

from mediana_py.report.plots import adaptive, mams, optimal, planning, real_data, sequential_designs, simulation

__all__ = ["adaptive", "mams", "optimal", "planning", "real_data", "sequential_designs", "simulation"]
