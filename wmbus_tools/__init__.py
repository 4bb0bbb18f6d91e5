"""The `wmbus-gateway` command and the simulated devices."""
