"""The Bouguer density at which the anomaly stops following the topography.

An anomaly reduced at ρ₀ on ground of density ρ still holds (ρ − ρ₀)·t, where t is the attraction
of the topography for each g/cm³. Each station's anomaly and its t are estimated from its neighbours
with the same weights, and the slope of one residual against the other is ρ − ρ₀. Only neighbours
count, so isostasy, which ties anomaly to height over tens of kilometres, does not.
"""
