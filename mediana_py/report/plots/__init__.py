"""Each module registers the plots of some results. None loads matplotlib until it draws."""

from mediana_py.report.plots import planning, real_data, simulation

__all__ = ["planning", "real_data", "simulation"]
