"""From numbers as they were written to whole ones, and what that can change in a front."""
