"""Tests and statistics for times to an event."""
