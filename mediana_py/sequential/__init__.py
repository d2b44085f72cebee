"""Spending, bounds and graphs across looks. Design, monitoring and simulation share them."""
