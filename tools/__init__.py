"""Tools for maintaining the repository. They are not installed with the package."""
