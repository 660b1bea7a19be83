"""Model selection on arrays. Nothing here knows about pandas, labels or dates."""
