"""One module or subpackage for each kind of model."""
