"""The tables and figures of the three papers, reproduced."""
