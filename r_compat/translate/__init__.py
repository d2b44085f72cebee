"""R source in, Python source out. Runs nothing."""
