"""Health-economic evaluation from one plain-text model file."""
