"""Maps derived from the anomaly, with their errors: transforms, realisations and probabilities."""
