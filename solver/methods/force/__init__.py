"""Private. The force method: release the redundants, and make the gaps at the releases close."""

from solver.methods.force.compatibility import check, solve

__all__ = ["check", "solve"]
