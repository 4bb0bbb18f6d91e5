"""The readings on disk. It holds no key, and nothing of the neighbours."""
