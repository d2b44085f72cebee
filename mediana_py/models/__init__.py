"""What the user writes: frozen descriptions joined by `+`. Nothing here simulates."""
