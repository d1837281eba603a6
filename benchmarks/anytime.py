from benchmarks import families


def many_rules():
    return families.sparse_rules(10000)
