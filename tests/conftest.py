import sys

import pytest


@pytest.fixture(autouse=True)
def own_main_module():
    """Streamlit leaves a page's script as `__main__`, which a process spawned by a later test would run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main
