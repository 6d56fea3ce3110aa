"""All that the host does to samples before the gateware gets them. None of it decides bits."""
