"""Arithmetic with the 64-bit significand that R uses on x86, giving the same digits on every machine."""
