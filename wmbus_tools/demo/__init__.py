"""A real Home Assistant on loopback, for the demo, the browser test and the load benchmark."""
