"""How cells respond to a wound."""
