"""The sections of the config, a module each."""
