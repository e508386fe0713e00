"""Tables by track, direction and frame, which describe the response and give no verdict."""
