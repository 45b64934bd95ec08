"""Your simulator. README.md says where to start."""
