"""Diagrams of a model. Layout is plain geometry, which the report and the browser each draw."""
