"""The midirack daemon and its command line.

Its interface is the config file, the MQTT topics, the metrics and the commands. Of the Python
names in this package, only `__version__` is public.
"""

__all__ = ["__version__"]
__version__ = "0.1.0"
