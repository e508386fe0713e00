"""Random parts, their mean squared displacement, and motion relative to the wound."""
