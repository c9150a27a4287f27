"""Names that a release offered and that have since moved or retired. They work, with a DeprecationWarning."""

import sys

from gasbilling.compat.finder import MovedNameFinder

sys.meta_path.insert(0, MovedNameFinder())
