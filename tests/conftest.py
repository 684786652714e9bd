pytest_plugins = ["tests.support.servers", "tests.support.market", "tests.support.stack", "tests.support.browser"]
