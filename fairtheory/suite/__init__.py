"""Finding, running and publishing the notebooks."""
