"""From a constellation to Earth-fixed positions."""
