"""Models to live R, and results back, through rpy2."""
