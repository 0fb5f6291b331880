"""Reading layers into arrays, and writing results without harming what is on disk."""
