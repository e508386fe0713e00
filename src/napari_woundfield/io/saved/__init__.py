"""What the product writes: analyses, settings, safety copies and result tables."""
