"""The `tifield` command."""
