"""The analysis of a trial that has been run."""
