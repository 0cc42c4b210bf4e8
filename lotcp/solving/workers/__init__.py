"""Work that runs outside the calling thread."""
