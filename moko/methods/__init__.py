"""The methods, and the protocol that a user's own method follows."""
