"""The configured meters: from a decoded telegram to values that can be trusted."""
