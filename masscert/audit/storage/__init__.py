"""From paths to the content of each log: folders, archives, compression and rotation."""
