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


def test_a_long_run_does_not_hold_up_the_next():
    with turns.turn():
        assert run_beside_a_turn().wait(30)
