from playwright.sync_api import expect


def tab(visitor, name):
    visitor.page.get_by_role("tab", name=name, exact=True).click()
    visitor.settle()


def edit(visitor, table, row, column, text):
    """Type into a table, which is a canvas: reach the cell with the keyboard."""
    page = visitor.page
    box = page.locator(".gdg-input")
    for _ in range(4):  # the first click on a table may only give it the focus
        page.locator(".dvn-scroller").nth(table).click(position={"x": 20, "y": 35 * (row + 1.5)}, delay=100)
        for key in ["ArrowRight"] * column + ["Enter"]:
            page.wait_for_timeout(200)
            page.keyboard.press(key)
        page.wait_for_timeout(500)
        if box.count():
            break
    box.fill(text)
    page.wait_for_timeout(150)
    box.press("Enter")
    page.wait_for_timeout(400)
    visitor.settle()


def test_linear_model(visitor):
    visitor.open("linear-model")
    expect(visitor.answer).to_have_text("With 80 patients per arm, the chance of success is 77%.")
    tab(visitor, "More")
    assert visitor.chart.evaluate("canvas => canvas.data[0].type") == "contour"
    visitor.select("Kind of trial", "Slope")
    expect(visitor.answer).to_have_text("With 25 replicates, the chance of success is 54%.")
    tab(visitor, "Priors")
    edit(visitor, 0, 1, 1, "1")
    expect(visitor.box("Expected slope")).to_have_value("1")
    edit(visitor, 1, 1, 1, "2")
    expect(visitor.errors.first).to_contain_text("Correlations in the design prior: This is not a covariance matrix")
    edit(visitor, 1, 1, 1, "0.5")
    expect(visitor.errors).to_have_count(0)
    expect(visitor.answer).to_contain_text("With 25 replicates")
    expect(visitor.page.get_by_role("tab", name="Priors")).to_have_attribute("aria-selected", "true")
    edit(visitor, 0, 0, 1, "")
    expect(visitor.warnings).to_contain_text("That cell needs a number")


def test_cost_effectiveness(visitor):
    visitor.open("cost-effectiveness")
    assert (visitor.figure("Assurance"), visitor.figure("n for 70%")) == ("70.0%", "285")
    visitor.type("Willingness to pay", "5000, 7000")
    expect(visitor.answer).to_contain_text("62% (Pay 5,000)")
    assert visitor.figure("n for 70%") == "1,048"
    tab(visitor, "More")
    visitor.select("Further view", "The cost-effectiveness plane")
    assert "95% of the prior" in [trace["name"].replace("&#37;", "%") for trace in visitor.traces()]


def test_precision(visitor):
    visitor.open("precision")
    expect(visitor.answer).to_contain_text("With 90 patients, the chance of success is 44%")
    visitor.click("The analysis uses a prior")
    expect(visitor.page.locator(".bep-size")).to_contain_text("97 patients")
    visitor.type("Half-widths (±)", "2, -1")
    expect(visitor.errors.first).to_contain_text("Give a number above 0")


def test_two_proportions(visitor):
    visitor.open("proportions")
    assert visitor.figure("Assurance") == "62.1%"
    visitor.select("Load an example", "SAFE-SSPE: rare events")
    expect(visitor.answer).to_have_text("With 100 patients per arm, the power is 62%.")
    assert "Normal approximation" in [trace["name"] for trace in visitor.traces()]
    visitor.select("Analysis", "Fisher's exact test")
    expect(visitor.errors.first).to_contain_text("Fisher's test has no margin")


def test_earlier_control_arms_are_pasted_and_a_single_arm_is_planned(visitor):
    visitor.open("proportions").click("New and earlier")
    expect(visitor.errors.first).to_contain_text("Give at least one earlier control arm")
    box = visitor.box("Earlier control arms")
    box.fill("Study\tN\tResponders\nA\t50\t12\nB\t41\t9\nC\t80\t21\nD\t12\t0\n")
    box.press("Control+Enter")
    expect(box).to_have_value("A 12/50\nB 9/41\nC 21/80\nD 0/12")
    expect(visitor.page.locator(".bep-size")).to_contain_text("The control prior is worth")
    assert visitor.settle().figure("Worst type I error").endswith("%")
    box.fill("50/20")
    box.press("Control+Enter")
    expect(visitor.errors.first).to_contain_text("more events than patients")
    visitor.select("Load an example", "Borrowing from earlier placebo arms").click("Type Beta(a, b), or mixtures")
    expect(visitor.click("Make it a mixture").answer).to_contain_text("With 20 control and 40 treated patients")
    visitor.click("None").type("Reference rate (%)", 20)
    expect(visitor.answer).to_contain_text("With 20 patients,")
