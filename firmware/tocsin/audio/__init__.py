"""Where samples come from and go: files, pipes, sound cards and networks."""
