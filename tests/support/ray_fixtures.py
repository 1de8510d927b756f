"""Fixtures for tests on Ray. A test module gets them with `pytest_plugins = ["ray_fixtures"]`."""

import pytest
from ray_support import open_sandbox

from admm_p2p.cluster import ray_session


@pytest.fixture(scope="session")
def running_ray():
    """One private Ray for all the tests that ask for it."""
    with ray_session(cpus=2):
        yield


@pytest.fixture
def sandbox():
    with open_sandbox() as box:
        yield box
