"""Lays a case's tables out as the spec's inputs."""
