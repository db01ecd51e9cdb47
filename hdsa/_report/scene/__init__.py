"""The ParaView script."""

from hdsa._report.scene.scene import write_scene

__all__ = ["write_scene"]
