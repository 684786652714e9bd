"""Settings. Everything that differs between installations comes from the environment."""

from floorbook.settings.base import *  # noqa: F403
from floorbook.settings.security import *  # noqa: F403
