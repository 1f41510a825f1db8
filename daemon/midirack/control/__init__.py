"""Commands, and their fronts: MQTT and HTTP."""
