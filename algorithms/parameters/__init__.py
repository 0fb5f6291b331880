"""Groups of parameters that several algorithms share. Nothing heavy is imported here."""
