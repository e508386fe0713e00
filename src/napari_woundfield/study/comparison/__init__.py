"""The differences between conditions, and the sentences and warnings about them."""
