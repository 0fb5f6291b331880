"""Paper C: contours drawn straight between stations, and the error of their position."""
