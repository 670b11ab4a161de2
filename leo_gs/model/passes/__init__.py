"""When each station has each satellite in view."""
