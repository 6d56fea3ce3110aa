"""Where settings and logs are kept, and how."""
