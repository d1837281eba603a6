"""The `start` of `solve`: old solutions, matched by name and repaired for any method."""
