"""Small things that every layer with Home Assistant uses."""
