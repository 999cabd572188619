"""What holds on every page: the first screen, a chart that stays put, and the keyboard."""

import pytest
from playwright.sync_api import expect

from bepcore.kinds import KINDS
from bepcore.ui.navigation import PLACES


@pytest.mark.parametrize("kind", KINDS)
def test_a_projector_shows_the_answer_and_the_whole_chart(visitor, kind):
    page = visitor.open(PLACES[kind].address).page
    expect(visitor.answer).to_be_in_viewport(ratio=1)
    expect(visitor.chart).to_be_in_viewport(ratio=1)
    too_wide = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).length"
    assert page.locator(".bep-table, [data-testid=stMain], [data-testid=stSidebarContent]").evaluate_all(too_wide) == 0


def test_a_chart_keeps_its_zoom_and_hidden_traces_and_does_not_flash(visitor):
    page, chart = visitor.open("priors").page, visitor.chart
    area = chart.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 60, area["y"] + 40)
    page.mouse.down()
    page.mouse.move(area["x"] + 260, area["y"] + 160, steps=4)
    page.mouse.up()
    chart.locator(".traces", has_text="Skeptical").locator(".legendtoggle").click()
    hidden = "canvas => canvas._fullData.filter(trace => trace.visible !== true).map(trace => trace.name)"
    page.wait_for_function(f"canvas => ({hidden})(canvas).length", arg=chart.element_handle())
    zoom, curve = chart.evaluate("canvas => canvas.layout.xaxis.range"), visitor.traces()[0]["y"]
    assert zoom[0] > 10
    drawing = chart.locator(".main-svg").first.element_handle()

    visitor.slide("Centre: mean difference", -3)
    assert visitor.traces()[0]["y"] != curve
    assert chart.evaluate("canvas => canvas.layout.xaxis.range") == zoom
    assert set(chart.evaluate(hidden)) == {"Skeptical"}
    assert drawing.evaluate("node => node.isConnected")


def test_the_keyboard_alone_goes_from_the_start_to_a_changed_answer(visitor):
    page = visitor.open().page

    def tab_to(name):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.innerText").strip() == name:
                return
        pytest.fail(f"{name} cannot be reached")

    for choice in ("A score or amount", "Higher is better", "A pilot's patients"):
        tab_to(choice)
        for key in ("ArrowRight", "Space") if "pilot" in choice else ("Space",):
            page.keyboard.press(key)
        visitor.settle()
    effect = "Difference in means, treatment minus control, with its range"
    for label, text in (
        ("SD of the outcome", "8"),
        (effect, "3 (1 to 5)"),
        ("Patients per arm, if already chosen", "100"),
    ):
        tab_to(label)
        page.keyboard.type(text)
    tab_to("Show the chance of success")
    page.keyboard.press("Enter")
    expect(visitor.answer).to_contain_text("With 100 patients per arm")
    visitor.settle()
    tab_to("Patients per arm")
    page.keyboard.press("ArrowRight")
    expect(visitor.answer).to_contain_text("With 101 patients per arm")
    tab_to("Assurance")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    expect(visitor.chart).to_contain_text("True power")
