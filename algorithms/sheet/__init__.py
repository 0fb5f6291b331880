"""A print layout of a finished map. All of it runs on the main thread."""
