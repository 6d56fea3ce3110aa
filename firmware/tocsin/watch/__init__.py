"""The unattended station: channels and sites fill one log, which outputs and a page follow."""
