from importlib import import_module

# Lets old import paths answer, also before Django is set up.
import_module("gasbilling.compat")
