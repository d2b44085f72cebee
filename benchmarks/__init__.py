"""Speed as a ratio to the peer, both measured in one run. Usage: python -m benchmarks [section ...]"""
