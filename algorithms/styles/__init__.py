"""How each kind of output looks."""
