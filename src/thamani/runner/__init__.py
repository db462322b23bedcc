"""Run a model on blocks of parameter values: sampling, threads, clusters and progress."""
