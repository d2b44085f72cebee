"""R's functions. The set is closed: a script that needs more runs in R itself."""
