"""The tables of `rig.toml`."""
