"""Plug-ins: a lab's own models, experiments, quantities and readers, written in Python."""

from pipeline.plugins.loading import KEY_PREFIX, VARIABLE, PluginSet, adopt, current, describe_fault, load, register
from pipeline.plugins.reader import Reader

__all__ = ["KEY_PREFIX", "VARIABLE", "PluginSet", "Reader", "adopt", "current", "describe_fault", "load", "register"]
