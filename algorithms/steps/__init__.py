"""The work of each algorithm, loaded on first use and shared with the one-step map."""
