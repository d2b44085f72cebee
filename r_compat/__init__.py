"""Everything that knows R the language or R the process."""

from typing import Any

__all__ = ["RUnavailable", "cross_validate", "from_r", "to_r"]


def __getattr__(name: str) -> Any:
    """Loaded on demand, so that a translated script pays only for the runtime."""
    from importlib import import_module

    homes = {"RUnavailable": "bridge.session", "cross_validate": "validation.scripts"}
    if name not in __all__:
        raise AttributeError(f"module 'r_compat' has no attribute {name!r}")
    return getattr(import_module(f"r_compat.{homes.get(name, 'bridge.convert')}"), name)
