import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from networks import network

import bayeslayer as bl

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    """The everyday tests are too small to repay an optimising compiler. The slow ones keep it."""
    if config.option.markexpr == "not slow":
        os.environ.setdefault("JAX_DISABLE_MOST_OPTIMIZATIONS", "1")


@pytest.fixture(scope="session", autouse=True)
def compiled_code(tmp_path_factory):
    """Keep the commands that tests start out of the user's own cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BAYESLAYER_CACHE", str(tmp_path_factory.mktemp("compiled")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public networks, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public networks are not in ../shared/data")
    return folder


@pytest.fixture
def float64():
    import jax

    with jax.enable_x64(True):
        yield


@pytest.fixture
def as_if_large(monkeypatch):
    """Give a small network the sparse channels and products of a large one."""
    monkeypatch.setattr("bayeslayer.evidence.channel.DENSE_NODES", 0)
    monkeypatch.setattr("bayeslayer.models.adaptive.exposures._quicker_dense", lambda *_: False)


@pytest.fixture(scope="session", params=[True, False], ids=["directed", "undirected"])
def net(request):
    return network(20, request.param, density=0.15)


@pytest.fixture(scope="session")
def sampled(net):
    return bl.fit(net, "a", inference="gibbs")
