"""The hot path: from a parsed message, through the routes, to a paced wire."""
