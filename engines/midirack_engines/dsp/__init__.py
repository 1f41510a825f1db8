"""Signal processing that any engine may use."""
