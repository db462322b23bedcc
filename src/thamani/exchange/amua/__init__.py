"""Models from Amua, turned into model files."""
