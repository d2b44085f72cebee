"""Everything that knows R the language or R the process."""

from typing import Any

__all__ = ["RUnavailable", "cross_validate", "from_r", "to_r"]


def __getattr__(name: str) -> Any:
    """Loaded on demand, so that a translated script pays only for the runtime."""
    if name == "RUnavailable":
        from r_compat.bridge.session import RUnavailable

        return RUnavailable
    if name == "cross_validate":
        from r_compat.validation.scripts import cross_validate

        return cross_validate
    if name in ("from_r", "to_r"):
        from r_compat.bridge import convert

        return getattr(convert, name)
    raise AttributeError(f"module 'r_compat' has no attribute {name!r}")
