"""Good solutions near those already found. The exact search and scatter search share this."""
