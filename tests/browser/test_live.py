"""The control for a number, and the answer that follows a held slider."""

import json
import random

import pytest
from playwright.sync_api import expect

from bepcore import load_study, run
from bepcore.examples.pilot import example_files
from bepcore.report.summary import answer, headline_figures

PAGES = ["priors", "pilot", "linear-model", "cost-effectiveness", "precision", "proportions"]
MARKS = """canvas => [...canvas.querySelectorAll('.scatterlayer path')]
    .map(path => path.getAttribute('transform') ?? path.getAttribute('d')).join()"""
RANGES = "canvas => [...canvas._fullLayout.xaxis.range, ...canvas._fullLayout.yaxis.range]"


def figures(visitor):
    return visitor.page.locator(".bep-figure .value").all_inner_texts()


def hold_until_shown(visitor, label, share):
    visitor.hold(label, share)
    value = float(visitor.page.get_by_role("slider", name=label).first.input_value())
    visitor.page.wait_for_function("value => document.body.dataset.bepEditing === String(value)", arg=value)


def saved_study(visitor, tmp_path):
    visitor.click("Save or open")
    with visitor.page.expect_download() as download:
        visitor.page.get_by_role("button", name="Study file").click()
    download.value.save_as(tmp_path / "study.toml")
    visitor.page.keyboard.press("Escape")
    return load_study(tmp_path / "study.toml")


@pytest.mark.parametrize("view", ["Assurance", "Power distribution", "Decomposition"])
def test_the_answer_and_the_open_chart_follow_a_held_slider(visitor, view):
    visitor.open("priors").page.get_by_role("tab", name=view).click()
    chart = visitor.settle().chart
    before = figures(visitor), chart.evaluate(MARKS), chart.evaluate(RANGES), chart.bounding_box()
    hold_until_shown(visitor, "Centre", 0.62)
    assert figures(visitor) != before[0] and chart.evaluate(MARKS) != before[1]
    assert (chart.evaluate(RANGES), chart.bounding_box()) == before[2:]
    shown = visitor.answer.inner_text(), figures(visitor), [trace["y"] for trace in visitor.traces()]
    visitor.release()
    assert (visitor.answer.inner_text(), figures(visitor)) == shown[:2]
    assert view == "Assurance" or [trace["y"] for trace in visitor.traces()] == shown[2]


def test_marks_that_were_moved_lie_where_a_redraw_puts_them(visitor):
    points = """canvas => [...canvas.querySelectorAll('.js-line')].flatMap(line => [0.2, 0.5, 0.8]
        .map(share => line.getPointAtLength(share * line.getTotalLength()).y))"""
    visitor.open("priors").click("Power distribution")
    hold_until_shown(visitor, "Centre", 0.62)
    moved = visitor.chart.evaluate(points)
    assert visitor.release().chart.evaluate(points) == pytest.approx(moved, abs=2)


def test_a_pilots_n_is_provisional_until_release(visitor):
    visitor.open("pilot")
    hold_until_shown(visitor, "Patients", 0.3)
    expect(visitor.page.locator(".bep-flag.provisional")).to_be_visible()
    read = float(figures(visitor)[0].strip("%"))
    assert float(figures(visitor.release())[0].strip("%")) == pytest.approx(read, abs=2.5)
    assert visitor.page.locator(".bep-flag.provisional").count() == 0


def test_a_slider_works_on_release_when_previews_fail(visitor):
    before = figures(visitor.open("priors"))
    visitor.page.route("**/live/preview", lambda route: route.abort())
    visitor.hold("Centre", 0.62)
    expect(visitor.page.locator(".bep-held")).to_have_text("Release the slider to compute this.")
    assert figures(visitor.release()) != before
    assert visitor.page.locator(".bep-held").count() == 0


def test_a_preview_is_refused_without_the_visits_token_or_if_large(visitor):
    with visitor.open("priors").page.expect_request("**/live/preview") as sent:
        visitor.hold("Centre", 0.62)
    asked, post = sent.value.post_data_json, visitor.release().context.request.post
    assert "headline" in post(sent.value.url, data=json.dumps(asked)).json()["places"]
    assert post(sent.value.url, data=json.dumps(asked | {"token": "another"})).status == 403
    assert post(sent.value.url, data=json.dumps(asked | {"control": "x" * 5000})).status == 413
    assert post(sent.value.url, data="not JSON").status == 400


def test_a_doubtful_number_is_asked_about_and_changes_nothing_until_answered(visitor):
    before = figures(visitor.open("precision").type("Level α (%)", "2,5"))
    assert visitor.box("Level α (%)").input_value() == "2.5"
    expect(visitor.type("Level α (%)", "0.1").warnings.first).to_contain_text("the answer is for 2.5%")
    assert figures(visitor) == before and visitor.box("Level α (%)").input_value() == "0.1"
    assert figures(visitor.click("Use 10%")) != before
    assert visitor.box("Level α (%)").input_value() == "10"


def test_a_slider_works_by_touch(new_visitor):
    visitor = new_visitor(has_touch=True).open("precision")
    before = visitor.box("Patients in total").input_value()
    visitor.page.get_by_role("slider", name="Patients in total").tap(position={"x": 250, "y": 10})
    now = visitor.settle().box("Patients in total").input_value()
    assert now != before and f"With {int(now):,} " in visitor.answer.inner_text()


@pytest.mark.parametrize("address", PAGES)
def test_no_value_is_lost_however_quickly_controls_are_used(visitor, address, tmp_path):
    rng, page, last = random.Random(address), visitor.open(address).page, {}
    labels = page.get_by_role("slider").evaluate_all("all => all.map(one => one.ariaLabel)")
    for _ in range(12):
        label = rng.choice(labels)
        slider, box = page.get_by_role("slider", name=label, exact=True), visitor.box(label)
        if not slider.count():  # its label tells a value that has changed
            continue
        low, high, step, now = slider.evaluate("one => [one.min, one.max, one.step, one.value].map(Number)")
        value = min(max(now + step * rng.choice([-3, -2, 2, 3]), low + step), high - step)
        way = rng.choice(["Enter", "Tab", "drag", "keys"])
        if way == "drag":
            visitor.hold(label, (value - low) / (high - low))
            page.mouse.up()
        elif way == "keys":
            slider.press("ArrowRight")
        else:
            box.fill(f"{value:.6f}".replace(".", ",") + "%" * ("(%)" in label))
            box.press(way)
        last[label] = value if way in ("Enter", "Tab") else float(slider.input_value())
        page.wait_for_timeout(rng.choice([0, 0, 0, 30, 120, 400]))
    visitor.settle()
    for label, value in last.items():
        assert float(visitor.box(label).input_value()) == pytest.approx(value, rel=1e-3), label
    sentence, shown, study = visitor.answer.inner_text(), figures(visitor), saved_study(visitor, tmp_path)
    result = run(study, example_files() if study.files else None)
    lead = next(row for row in result.rows if answer(result, row) == sentence)
    assert shown == [figure.value for figure in headline_figures(result, lead)]


def test_the_controls_hold_still_while_new_trials_are_simulated(visitor):
    slider = visitor.open("pilot").page.get_by_role("slider", name="Chance of no effect at all")
    slider.evaluate("""one => {
        window.heights = new Set();
        (function watch() { heights.add(one.getBoundingClientRect().y); requestAnimationFrame(watch); })();
    }""")
    for n in (147, 155, 400):
        visitor.type("Patients per arm", n)
    expect(visitor.answer).to_contain_text("With 400 patients per arm")
    assert len(visitor.page.evaluate("[...heights]")) == 1
