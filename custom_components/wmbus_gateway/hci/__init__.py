"""IMST's Host Controller Interface: framing, the link, and one client for each service."""
