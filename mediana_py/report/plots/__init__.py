"""Each module registers the plots of some results. None loads matplotlib until it draws."""

from mediana_py.report.plots import adaptive, mams, planning, real_data, sequential_designs, simulation

__all__ = ["adaptive", "mams", "planning", "real_data", "sequential_designs", "simulation"]
