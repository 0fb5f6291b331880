"""Processing wrappers: read parameters, call the core, write outputs."""
