"""The log formats, one module each. `pipeline.readers.registry` lists them."""
