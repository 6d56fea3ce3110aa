"""One virtual board in real time against a radio, where it passes for a real one."""
