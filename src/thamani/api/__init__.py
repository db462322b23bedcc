"""The public Python API. Only what `thamani` itself exports is kept working from release to release."""
