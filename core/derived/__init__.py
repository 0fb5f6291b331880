"""Maps derived from the anomaly, each with its error: transforms, realisations and probabilities.

Nothing is imported here, since dialogs read `sizes.py` as QGIS starts.
"""
