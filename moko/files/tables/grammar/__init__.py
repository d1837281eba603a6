"""Parse objectives and rules in words. Nothing in them is ever evaluated.

    rule      = ["average"] measure relation amount ["per" NAME] ["where" all {"or" all}]
    measure   = term {("+" | "-") term}
    term      = [NUMBER "*"] quantity [("*" | "/") NUMBER]
    quantity  = NAME | "count" | "distinct" NAME | ("least" | "most") measure "per" NAME
    all       = condition {"and" condition}
    condition = NAME (sign | "has" ["not"]) VALUE | NAME "is" ["not"] "empty"

`per` and `where` may come in either order. A name is any text, and quotes make it literal. So does
being a title in the table's header.
"""
