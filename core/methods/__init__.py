"""The interpolation methods. Each has the shape given in `base`."""
