"""Where a kernel's machine code comes from.

`build` has the `compiler` make it for the `signatures` that each kernel declares, and puts it in
the wheel or the `cache`. `dispatch` loads it at the first call, and compiles whatever is missing.
"""
