"""From a model as it was written to a `Problem`, and back.

It may import `front`, and what that may import.
"""
