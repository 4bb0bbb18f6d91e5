"""The meters: from a decoded telegram to values that can be trusted, and their dialogs."""
