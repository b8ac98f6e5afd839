"""From a config file to the setup of a drive."""
