"""The tests that a model is put through: by reading its inputs, and by rerunning changed copies of it."""
