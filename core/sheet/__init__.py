"""Where the parts of a map sheet go on its page."""
