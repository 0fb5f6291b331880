"""Layers, rasters and files to arrays. Nothing here writes."""
