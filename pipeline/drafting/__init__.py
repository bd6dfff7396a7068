"""Starting a workspace: its folders, the examples, a draft of `rig.toml` and the schema for editors."""
