"""Each module registers the plots of some results. None loads matplotlib until it draws."""

from mediana_py.report.plots import mams, planning, real_data, simulation

__all__ = ["mams", "planning", "real_data", "simulation"]
