import moko
from tests.plots.reports import cells, typed


def test_the_report_shows_a_sweep_and_its_names_stay_text(report):
    name = "<b>cost</b> $"
    table = {"name": ["a", "b"], "value": [1, 2], "risk": [1, 3], name: [1, 1]}
    model = moko.read_table(table, maximize="value", minimize="risk", at_most={name: 1})
    page = report(moko.sweep(model, name, [1, 2, -1]))
    section = page.locator("#sweep")
    assert section.locator("h2").inner_text() == f"What each limit on {name} buys"
    assert section.locator("td:nth-child(3)").all_inner_texts() == ["2", "3", "-"]
    assert "-1, infeasible" in section.locator("svg").text_content()
    assert "a limit of 2." in section.inner_text()
    assert not page.locator("#sweep b").count()
    typed(page, "risk at most in the sweep", "3")
    assert [row[:3] for row in cells(page, "sweep-table")[:2]] == [["1", "3", "2"], ["2", "3", "2"]]
    typed(page, "risk to", "2,5")
    assert [row[2] for row in cells(page, "sweep-table")] == ["1", "1", "-"]
    assert "only points with risk at most 2.5" in section.inner_text()
    page.set_viewport_size({"width": 360, "height": 700})
    assert section.bounding_box()["width"] <= 360
