"""Firmware images, and ST's UART bootloader that takes them."""
