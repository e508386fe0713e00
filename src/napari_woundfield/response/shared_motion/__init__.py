"""The evidence that needs no wound: whether cells converge or flow, and where they gather."""
