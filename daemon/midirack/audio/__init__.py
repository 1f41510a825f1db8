"""Sound in a process of its own: `host` runs in the daemon, the rest in that process."""
