"""Errors that whole surveys, lines or tracks share: estimated, removed, and their doubt kept."""
