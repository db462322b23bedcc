"""Changes to a model's text that leave the rest of it as it was written. Nothing here needs a browser."""
