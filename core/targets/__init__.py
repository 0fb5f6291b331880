"""Highs and lows as buried bodies: where they lie, how deep, and how much.

    stations → seeds → a fit for each → its kind → the likely bodies → the table and the report

Each body is fitted to a window of stations, with all else as correlated noise: the background.
"""
