"""Estimate and remove the offsets of surveys and tracks, and keep their standard errors."""
