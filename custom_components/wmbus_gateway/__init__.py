"""Utility meters over Wireless M-Bus."""
