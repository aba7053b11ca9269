"""The former name of ``adaptive.exposures``."""

import sys

from bayeslayer.models.adaptive import exposures

sys.modules[__name__] = exposures
