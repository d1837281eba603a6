"""What the user may have overlooked: columns that no option reads, and items that are barred."""

from collections.abc import Set

from moko.base.names import folded
from moko.files.tables import words
from moko.files.tables.rules.items import TableItems
from moko.files.tables.rules.mentions import Mentions
from moko.front.in_words import some
from moko.problem import Problem

#: The most items of a table that is searched for barred ones.
MOST_PROBED = 20_000
_MOST_NAMED = 200


def warn_of_barred_items(items: TableItems, problem: Problem, meant: Set[int]) -> None:
    """Name each item that is in no solution, but for those that are `meant` to be in none."""
    from moko.presolve.barred import barred

    found = {j for j in barred(problem).tolist() if j < len(items.names)} - meant
    names = dict.fromkeys(
        owner
        if (owner := items.owners[j]) and found.issuperset(items.projects[owner])
        else items.names[j]
        for j in sorted(found)
    )
    if names:
        items.table.account.warn(
            f"Barred from every solution by the limits and rules: {some([*names], _MOST_NAMED)}. "
            "`moko why` with --item names the cause."
        )


def warn_of_unread_columns(items: TableItems, mentions: Mentions) -> None:
    """Point out each column that looks as if it held a rule, and that no option names."""
    table = items.table
    read = {j for s in table.sentences for name in s.columns for j in table.header.find(name)}
    for j, title in enumerate(table.titles):
        if j not in table.named and j not in read and j != table.name_column and title:
            cells = {folded(row.text(j)) for row in items.rows} - words.NO - words.NO_ITEM
            if cells and (option := _likely_option(mentions, folded(title), cells)):
                table.account.warn(
                    f"Column {title!r} is not used. If it holds a rule, add "
                    f"--{option.replace('_', '-')} {title!r}."
                )


def _likely_option(mentions: Mentions, title: str, cells: set[str]) -> str | None:
    if cells & words.MANDATORY:
        return "required"
    for option, pattern in words.RULE_TITLES.items():
        # "Staff required" holds amounts, where "Required?" holds marks.
        if pattern.fullmatch(title := title.replace("_", " ").strip("?: ")) or (
            pattern.search(title) and (option != "required" or cells <= words.YES)
        ):
            lists = option == "required" and not cells & words.YES
            return "needs" if lists and mentions.find(min(cells), {}) else option
    return None
