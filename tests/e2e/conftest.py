import pytest

pytest.register_assert_rewrite("rig")

from rig import Rig  # noqa: E402


@pytest.fixture
def rig(tmp_path):
    """Nothing runs yet. At the end the bridge must exit cleanly and have harmed no device."""
    rig = Rig(tmp_path)
    yield rig
    rig.close()
