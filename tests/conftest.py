from importlib.util import find_spec

pytest_plugins = [name for name in ("tests.support.servers", "tests.support.market") if find_spec(name)]
