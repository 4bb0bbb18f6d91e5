"""The Range Extender as a receiver in Home Assistant, over LoRaWAN or a serial port."""
