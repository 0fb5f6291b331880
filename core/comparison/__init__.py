"""Try methods and settings on the same withheld stations, and recommend one."""
