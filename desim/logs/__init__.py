"""From users' files to measurements."""
