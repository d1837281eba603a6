"""What `solve` does for every method: limits, tasks, progress, checking and filtering."""
