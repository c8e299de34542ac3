"""What one browser tab holds. Nothing here knows about widgets."""
