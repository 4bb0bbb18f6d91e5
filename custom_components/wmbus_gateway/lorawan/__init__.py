"""The Range Extender over the air: its uplinks, its remote access, and the servers between."""
