import threading

from bepcore.ui import turns


def run_beside_a_turn():
    entered = threading.Event()

    def other():
        with turns.turn():
            entered.set()

    threading.Thread(target=other).start()
    return entered


def test_a_run_waits_for_the_one_before_it(monkeypatch):
    monkeypatch.setattr(turns, "_TURN_SECONDS", 60)
    with turns.turn():
        entered = run_beside_a_turn()
        assert not entered.wait(0.2)
    assert entered.wait(30)


def giving_way(times=1):
    went_on = threading.Event()

    def run():
        for _ in range(times):
            turns.give_way()
        went_on.set()

    threading.Thread(target=run, daemon=True).start()
    return went_on


def test_a_run_pauses_until_every_held_slider_is_answered(monkeypatch):
    monkeypatch.setattr(turns, "_PATIENCE_SECONDS", 60)
    with turns.right_of_way():
        with turns.right_of_way():
            went_on = giving_way()
        assert not went_on.wait(0.2)
    assert went_on.wait(30)


def test_a_slider_that_is_never_let_go_does_not_starve_a_run():
    with turns.right_of_way():
        assert giving_way(times=1000).wait(30)


def test_a_long_run_does_not_hold_up_the_next():
    with turns.turn():
        assert run_beside_a_turn().wait(30)
