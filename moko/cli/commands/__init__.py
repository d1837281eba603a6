"""One module per subcommand. Each has a function `command`, and gives it its name."""
