"""The published tariffs that ship with the product, by name: `daszyna-6`."""

from importlib.resources import files


def names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in files(__name__).iterdir() if file.name.endswith(".toml"))


def file(name: str) -> tuple[str, bytes]:
    """The name and contents, as `import_tariffs` takes them."""
    return name, (files(__name__) / f"{name}.toml").read_bytes()
