"""The record that every output carries of how it was made. docs/record.md gives its format."""
