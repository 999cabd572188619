import pytest


@pytest.fixture(autouse=True)
def no_components(monkeypatch):
    """Charts and number controls are drawn by a browser, and the browser tests look at them."""
    monkeypatch.setattr("streamlit.components.v2.component", lambda *args, **keys: lambda **mounted: None)
