"""Arrays to layers, rasters and files: planned before the work, and committed after it."""
