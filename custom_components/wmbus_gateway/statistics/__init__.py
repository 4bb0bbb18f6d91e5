"""All that touches the recorder."""
