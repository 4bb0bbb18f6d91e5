"""Simulated devices. They follow the specifications and share no code with the clients."""
