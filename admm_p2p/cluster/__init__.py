"""Starting or joining Ray, and placing actors on it. Importing this does not import Ray."""

from .session import ray_session

__all__ = ["ray_session"]
