"""Two objectives and any rows: the core as a decision diagram, with branching where that is large.

`engine` shares out the open part of the front, `windows` searches one piece of it, and `trees`
takes the pieces whose diagram is too large. Most other modules are the kernels that those call.
"""
