"""Random parts, their mean squared displacement, and its chance level."""
