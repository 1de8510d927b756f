"""The released path of `ray_session`."""

from .runtime.ray.session import ray_session

__all__ = ["ray_session"]
