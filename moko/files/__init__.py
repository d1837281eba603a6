"""Reading and writing, with one module per format."""
