"""Close a priced core of two objectives by a decision diagram, whatever its rows.

`engine` shares out the open zones, and `windows` searches one piece of them. The other modules are
the kernels that build a diagram and find its non-dominated paths.
"""
