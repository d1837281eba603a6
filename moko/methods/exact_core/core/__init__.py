"""Price a model, fix all but its core, and close that by `tables`, `diagrams` or a `tree`."""
