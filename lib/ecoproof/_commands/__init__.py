"""The `ecoproof` command."""
