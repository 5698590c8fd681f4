"""Statistics and claims: from runs to intervals, and from intervals to verdicts."""
