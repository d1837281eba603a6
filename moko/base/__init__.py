"""Small parts that know no model: errors, names, decimals, option checks, the kernel decorators,
the halt signal, child processes and atomic writes.

It imports no other package of moko.
"""
