"""Paper C: isolines drawn straight between stations, and the error of their position."""
