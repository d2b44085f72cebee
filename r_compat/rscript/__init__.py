"""Real R as a child process: installing medianapy, and running a script on it."""
