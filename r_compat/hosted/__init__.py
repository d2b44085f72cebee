"""Our engine inside a real R process: the Python end of the R package medianapy."""
