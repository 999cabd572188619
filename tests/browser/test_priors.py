from playwright.sync_api import expect

from bepcore import PriorStudy, run
from bepcore.examples.prior import SAFE_SSPE


def test_a_slider_moves_the_answer_and_the_inputs_survive_a_change_of_page(visitor):
    visitor.open("priors").select("Load an example", "SAFE-SSPE: binary, non-inferiority")
    expect(visitor.answer).to_contain_text("58% (Enthusiastic)")
    lowered = {
        "endpoint": {"type": "binary", "control_rate": 0.01},
        "priors": [{"name": "A", "mean": -0.003, "prior_n": 6.6}],
    }
    curve = visitor.traces()[0]["y"]
    visitor.slide("Centre: treatment rate (%)", -3)
    expect(visitor.box("Centre: treatment rate (%)")).to_have_value("0.7")
    expect(visitor.answer).not_to_contain_text("58%")
    moved = f"{run(PriorStudy(**SAFE_SSPE | lowered)).rows[0].assurance:.1%}"
    assert visitor.figure("Assurance") == moved
    assert visitor.traces()[0]["y"] != curve

    visitor.go("About", "Methods and checks").go("Evidence", "Priors")
    assert visitor.figure("Assurance") == moved
    expect(visitor.box("Centre: treatment rate (%)")).to_have_value("0.7")

    visitor.click("What counts as success").type("Margin (%)", -2)
    expect(visitor.errors.first).to_contain_text("wrong side")
    visitor.type("Margin (%)", 4).click("Get the exact answer for these rates")
    expect(visitor.page.locator(".bep-title")).to_contain_text("Two proportions")
    expect(visitor.answer).to_contain_text("100 patients per arm")


def test_a_prior_from_earlier_trials(visitor):
    page = visitor.open("priors").select("Load an example", "Overall survival: time to event").page
    visitor.type("Events in total", 400).click("Add a prior").click("From earlier trials")
    table = b"Study,HR,SE\n<b>First</b>,0.72,0.2\nSecond,0.85,0.12\nThird,0.66,0.3\n"
    page.locator("input[type=file]").last.set_input_files(
        {"name": "trials.csv", "mimeType": "text/csv", "buffer": table}
    )
    visitor.click("Use 3 trials from this file")
    expect(visitor.answer).to_contain_text("60% (Earlier trials)")
    expect(visitor.chart).to_contain_text("<b>First</b>")
    expect(visitor.chart).to_contain_text("A new trial")
    expect(page.get_by_role("cell", name="trials.csv")).to_be_attached()

    def type_first_estimate(text):
        page.get_by_test_id("data-grid-canvas").dblclick(position={"x": 190, "y": 50}, force=True)
        page.locator("#portal textarea").fill(text)
        page.wait_for_timeout(300)  # the editor takes the text in a moment later
        page.keyboard.press("Enter")
        visitor.settle()

    type_first_estimate("0")
    expect(visitor.errors.first).to_contain_text("Earlier trials, row 1: Give the hazard ratio itself")
    expect(page.get_by_test_id("glide-cell-2-0")).to_have_text("0")
    type_first_estimate("1,500")
    expect(visitor.errors.filter(has_text="Type 1500 or 1.5")).to_be_visible()
    type_first_estimate("0,5")
    expect(visitor.answer).to_contain_text("(Earlier trials)")
    assert float(visitor.figure("Assurance").rstrip("%")) > 65
    expect(page.get_by_test_id("glide-cell-2-0")).to_have_text("0.5")
    expect(visitor.chart).to_contain_text("A new trial")


def test_controls_whose_first_run_never_reaches_the_browser_do_not_overwrite_the_study(visitor):
    is_dropping = False

    def relay(socket):
        socket.connect_to_server().on_message(lambda message: None if is_dropping else socket.send(message))

    visitor.page.route_web_socket("**/_stcore/stream", relay)
    visitor.open("priors").chart.wait_for()
    is_dropping = True
    visitor.page.get_by_text("Name, source and discount").click()
    visitor.page.wait_for_timeout(1500)
    is_dropping = False
    visitor.click("Decomposition").click("Criterion, curve and title")
    expect(visitor.box("Name")).to_have_value("Team")
    expect(visitor.answer).to_contain_text("71% (Team)")
