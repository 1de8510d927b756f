"""Fixtures for tests on Ray. A test module gets them with `pytest_plugins = ["ray_fixtures"]`."""

import pytest
from ray_support import open_sandbox

from admm_p2p.cluster import ray_session


@pytest.fixture(scope="module")
def running_ray():
    """A private Ray. It ends with the module, as the product acts differently wherever one is running."""
    with ray_session(cpus=2):
        yield


@pytest.fixture
def sandbox():
    with open_sandbox() as box:
        yield box
