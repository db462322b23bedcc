"""Formulas: parsed once into a tree, lowered to a graph of primitive operations, evaluated on arrays."""
