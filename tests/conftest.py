import pytest
from hypothesis import HealthCheck, settings

from permprofile import native

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(
    params=native.instruction_sets()[: native.INSTRUCTION_SETS.index(native.instruction_set()) + 1]
)
def simd(request, monkeypatch):
    """Runs a test on every instruction set that the processor has."""
    monkeypatch.setenv("PERMPROFILE_SIMD", request.param)
    assert native.instruction_set() == request.param
