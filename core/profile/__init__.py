"""Estimates along lines, and their plots."""
