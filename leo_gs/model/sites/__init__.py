"""Land, regions and the sites where a station may stand."""
