"""Typing into a page that is driven without a browser."""


def control(app, label=None, path=None):
    """The number control that was last drawn with this label, or for this key of the study."""
    controls = app.session_state["desk"].controls
    return [one for name, one in controls.items() if one.label == label or f"/{path}/number/" in name][-1]


def type_into(app, value, **which):
    found = control(app, **which)
    found.enter("" if value is None else f"{value}{'%' * found.notation.percent}")
    assert found.refusal is None, found.refusal
