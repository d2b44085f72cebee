"""P-values in, adjusted p-values out. Knows nothing of trials."""
