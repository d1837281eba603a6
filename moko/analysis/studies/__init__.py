"""Run methods over instances and seeds, each run in a process of its own."""
