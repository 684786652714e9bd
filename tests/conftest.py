from importlib.util import find_spec

pytest_plugins = [
    name for name in (f"tests.support.{x}" for x in ("servers", "stack", "browser", "market")) if find_spec(name)
]
