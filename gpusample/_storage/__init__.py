"""The HDF5 format; docs/file-format.md describes it. Nothing here knows of backends."""
