"""From gravimeter files to stations with gravity and its error.

files → readings → visits → one least squares for stations, drift and scale → findings.
"""
