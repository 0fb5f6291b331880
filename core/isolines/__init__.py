"""Contours, and the zones in which the true ones lie."""
