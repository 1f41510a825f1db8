"""The GS engine: 32 parts, after the MIDI implementation of the Roland VE-GS Pro."""
