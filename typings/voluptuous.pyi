# Home Assistant serves probatio under this name, and types its signatures with it.
from probatio import *  # noqa: F403
