"""Django's settings, read from the environment. docs/deployment.md lists the variables."""

from mobius_platform.settings.api import *
from mobius_platform.settings.core import *
from mobius_platform.settings.pages import *
from mobius_platform.settings.security import *
from mobius_platform.settings.services import *
