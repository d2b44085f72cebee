"""The version, in one place."""

__version__ = "0.1.0"
ENGINE = f"mediana-py {__version__}"
