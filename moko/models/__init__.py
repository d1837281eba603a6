"""Models: builders that return Pyomo models, and the way from Pyomo to `Problem` and back."""
