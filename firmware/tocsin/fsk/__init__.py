"""The host's side of the FSK modem: its registers."""
