"""The immutable, validated model, and reading it from YAML with line numbers."""
