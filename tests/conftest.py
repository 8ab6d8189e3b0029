import pytest
from hypothesis import HealthCheck, settings

from permprofile import native
from permprofile.planner import catalog, choice, plans, tiny

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


USABLE = native.INSTRUCTION_SETS[: native.INSTRUCTION_SETS.index(native.instruction_set()) + 1]


def on_each(names):
    @pytest.fixture(params=names)
    def fixture(request, monkeypatch):
        monkeypatch.setenv("PERMPROFILE_SIMD", request.param)
        assert native.instruction_set() == request.param

    return fixture


# A test runs on each copy of its kernel that the processor can run. cpp/kernels.h lists them.
simd, up_to_avx2 = on_each(USABLE), on_each(USABLE[:2])


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that runs on each instruction set is a test of a kernel."""
    for item in items:
        if {"simd", "up_to_avx2"} & {*getattr(item, "fixturenames", ())}:
            item.add_marker("kernel")


@pytest.fixture
def on_every_instruction_set(monkeypatch):
    """Gives the results of a call."""
    return lambda call: [monkeypatch.setenv("PERMPROFILE_SIMD", name) or call() for name in USABLE]


def forget_routes():
    for remembered in (
        choice.blind_offers,
        plans.short_plan,
        tiny.route_for,
        tiny.counter_for,
    ):
        remembered.cache_clear()


@pytest.fixture(autouse=True)
def fresh_routes():
    """No test meets routes that were made under another one's patches."""
    forget_routes()


@pytest.fixture
def only(monkeypatch):
    """Leaves "auto" just the methods with these names, so that no other can answer first."""
    everything = catalog.ALL_METHODS

    def keep(*names):
        methods = [method for method in everything if method.name in names]
        assert len(methods) == len(names)
        monkeypatch.setattr(catalog, "ALL_METHODS", methods)
        forget_routes()

    return keep
