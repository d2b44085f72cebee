"""What every layer uses: checks, method tables, notices, compilation and files."""
